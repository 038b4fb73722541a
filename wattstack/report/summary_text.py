"""Lays a summary out as plain text, or as HTML for a notebook."""

import textwrap

from wattstack.core.wording import counted
from wattstack.report.summary import Summary

_LEAST_CAVEATS = 2
_WIDEST = 100
_HTML = """
<div class="tex2jax_ignore mathjax_ignore" style="max-width:52em">
<p><b>{{ s.name }}</b>: {{ s.period }}</p>
{% if not s.incomes.empty %}<table>
<tr>{% for title in s.incomes %}<th>{{ title }}</th>{% endfor %}</tr>
{% for row in s.incomes.itertuples(index=False) %}
<tr>{% for cell in row %}<td style="text-align:right">{{ cell }}</td>{% endfor %}</tr>
{% endfor %}</table>{% endif %}
{% if s.income_note %}<p>{{ s.income_note }}</p>{% endif %}
{% for tile in s.answers %}
<p><b>{{ tile.title }}: {{ tile.text }} {{ tile.unit }}</b><br>{{ tile.note }}</p>
{% endfor %}
<ul>{% for serious, text in s.caveats if serious %}<li><b>{{ text }}</b></li>{% endfor %}</ul>
<details><summary>Further caveats</summary>
<ul>{% for serious, text in s.caveats if not serious %}<li>{{ text }}</li>{% endfor %}</ul>
</details>
<p><small>{{ more }}</small></p>
</div>
"""


def summary_html(summary: Summary, more: str) -> str:
    # A run that has nothing to do prints the text, and should not wait for this import.
    import jinja2

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    return environment.from_string(_HTML).render(s=summary, more=more)


def summary_text(summary: Summary, more: str, width: int = _WIDEST, height: int = 40) -> str:
    """The caveats fill what is left of `height` lines, but no serious one is ever left out.

    `more` is the last sentence, which says where the rest is. If the text is still too long, it
    goes without the share of perfect foresight, and then without all caveats but the serious.
    """
    fewer = summary._replace(answers=[tile for tile in summary.answers if tile.key != "share"])
    for shown, least_caveats in ((summary, _LEAST_CAVEATS), (fewer, _LEAST_CAVEATS), (fewer, 0)):
        lines = _lines(shown, more, width, height, least_caveats)
        if len(lines) <= height:
            break
    return "\n".join(lines)


def _lines(summary: Summary, more: str, width: int, height: int, least_caveats: int) -> list[str]:
    def wrapped(text: str, start: str = "", indent: str = "  ") -> list[str]:
        wrapper = textwrap.TextWrapper(max(min(width, _WIDEST), 20), start, indent)
        wrapper.break_long_words = wrapper.break_on_hyphens = False
        return wrapper.wrap(text)

    lines = [*wrapped(f"{summary.name}: {summary.period}"), ""]
    if not summary.incomes.empty:
        lines += [*_table(summary), *wrapped(summary.income_note, indent=""), ""]
    for tile in summary.answers:
        figure = f"{tile.text} {tile.unit}".strip()
        lines += wrapped(f"{tile.title}: {figure}. {tile.note}")

    def ending(shown: int) -> list[str]:
        found = ["", "Before you rely on this"] if shown else []
        for serious, message in summary.caveats[:shown]:
            found += wrapped(message, "! " if serious else "- ")
        left_out = len(summary.caveats) - shown
        caveat = "more caveat" if shown else "caveat"
        rest = f"{counted(left_out, f'{caveat} is', f'{caveat}s are')} left out. "
        return [*found, "", *wrapped(rest * bool(left_out) + more, indent="")]

    # The serious ones come first.
    least = max(sum(serious for serious, _ in summary.caveats), least_caveats)
    shown = len(summary.caveats)
    while shown > least and len(lines) + len(ending(shown)) > height:
        shown -= 1
    return lines + ending(shown)


def _table(summary: Summary) -> list[str]:
    rows: list[list[str]] = [list(summary.incomes.columns), *summary.incomes.to_numpy().tolist()]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    head, *markets, total = (
        "   ".join([label.ljust(first), *map(str.rjust, cells, widths)]) for label, *cells in rows
    )
    rule = "─" * len(head)
    return [head, rule, *markets, rule, total]
