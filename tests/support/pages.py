"""Opens a report in the browser, and reads its charts."""

import re


def opened(page, path):
    """Everything that the page logged, threw or asked for."""
    seen = []
    page.on("console", lambda message: seen.append(message.text))
    page.on("pageerror", lambda error: seen.append(str(error)))
    page.on("request", lambda request: request.url == path.as_uri() or seen.append(request.url))
    page.goto(path.as_uri())
    page.wait_for_selector("body[data-drawn]", timeout=120_000)
    return seen


def drawn(page, chart, key="y"):
    script = (
        "([id, key]) => document.getElementById(id).data.map(trace => [trace.name, trace[key]])"
    )
    return dict(page.evaluate(script, [chart, key]))


def tile_figures(html, prefix):
    """The figure of each tile in that row, by its key. This needs no browser."""
    return dict(re.findall(rf'id="{prefix}-([\w-]+)"><h3>[^<]*</h3>\s*<p[^>]*><b>([^<]*)', html))


def table_rows(html, name):
    """The cells of each row of that table, by its first cell."""
    body = html.split(f'<table id="{name}"')[1].split("</table>")[0]
    rows = (re.findall(r"<td[^>]*>([^<]*)", row) for row in body.split("<tr")[2:])
    return {first: others for first, *others in rows}


def section_week(page, name, panel):
    """The values of a panel in a section's week, by line and by the time in their tooltips."""
    script = """([id, panel]) => {
        const {data, layout} = document.getElementById(id);
        return data.filter(trace => trace.uid.startsWith(panel)).map(({name, x, y}) => [
            name, x.map((ms, k) => [layout.xaxis.labelalias[ms], y[k]])
        ]);
    }"""
    lines = page.evaluate(script, [f"{name}-chart", f"panel{panel}-"])
    return {
        line: {time: value for time, value in points if not time.startswith("Until")}
        for line, points in lines
    }
