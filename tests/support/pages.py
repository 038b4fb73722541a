"""Opens a report in the browser, and reads its charts."""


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
