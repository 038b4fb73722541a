"""Lays a summary out as plain text, or as HTML for a notebook."""

import textwrap

import jinja2

from wattstack.core.wording import counted
from wattstack.report.summary import Summary

_LEAST_CAVEATS = 2
_WIDEST = 100
_HTML = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string("""
<div class="tex2jax_ignore mathjax_ignore" style="max-width:52em">
<p><b>{{ s.name }}</b>: {{ s.period }}</p>
{% if not s.incomes.empty %}<table>
<tr>{% for title in s.incomes %}<th>{{ title }}</th>{% endfor %}</tr>
{% for row in s.incomes.itertuples(index=False) %}
<tr>{% for cell in row %}<td style="text-align:right">{{ cell }}</td>{% endfor %}</tr>
{% endfor %}</table>{% endif %}
{% for tile in s.answers %}
<p><b>{{ tile.title }}: {{ tile.text }} {{ tile.unit }}</b><br>{{ tile.note }}</p>
{% endfor %}
<ul>{% for serious, text in s.caveats if serious %}<li><b>{{ text }}</b></li>{% endfor %}</ul>
<details><summary>Further caveats</summary>
<ul>{% for serious, text in s.caveats if not serious %}<li>{{ text }}</li>{% endfor %}</ul>
</details>
<p><small>{{ more }}</small></p>
</div>
""")


def summary_html(summary: Summary, more: str) -> str:
    return _HTML.render(s=summary, more=more)


def summary_text(summary: Summary, more: str, width: int = _WIDEST, height: int = 40) -> str:
    """The caveats fill what is left of `height` lines, but no serious one is ever left out.

    `more` is the last sentence, which says where the rest is.
    """

    def wrapped(text: str, start: str = "", indent: str = "  ") -> list[str]:
        wrapper = textwrap.TextWrapper(max(min(width, _WIDEST), 20), start, indent)
        wrapper.break_long_words = wrapper.break_on_hyphens = False
        return wrapper.wrap(text)

    lines = [f"{summary.name}: {summary.period}", ""]
    if not summary.incomes.empty:
        lines += [*_table(summary), ""]
    for tile in summary.answers:
        figure = f"{tile.text} {tile.unit}".strip()
        lines += wrapped(f"{tile.title}: {figure + '. ' if figure else ''}{tile.note}")
    lines += ["", "Before you rely on this"] if summary.caveats else []
    left_out = 0
    for number, (serious, message) in enumerate(summary.caveats):
        own = wrapped(message, "! " if serious else "- ")
        fits = not left_out and len(lines) + len(own) + 2 <= height
        if serious or fits or number < _LEAST_CAVEATS:
            lines += own
        else:
            left_out += 1
    rest = f"{counted(left_out, 'more caveat is', 'more caveats are')} left out. " * bool(left_out)
    return "\n".join([*lines, "", *wrapped(rest + more, indent="")])


def _table(summary: Summary) -> list[str]:
    rows: list[list[str]] = [list(summary.incomes.columns), *summary.incomes.to_numpy().tolist()]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    head, *markets, total = (
        "   ".join([label.ljust(first), *map(str.rjust, cells, widths)]) for label, *cells in rows
    )
    rule = "─" * len(head)
    return [head, rule, *markets, rule, total]
