"""Writes the settings reference and the JSON Schema from the code: `make docs`."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from pydantic.fields import FieldInfo

from wattstack.study.bands import Band
from wattstack.study.base import Settings
from wattstack.study.model import Study
from wattstack.study.parts import Asset, Connection, Market, Part
from wattstack.study.series import SeriesSettings

FOLDER = Path(__file__).parent
INTRODUCTION = """# Settings

<!-- Generated from the code by `make docs`. -->

A study is one YAML file. Unknown and repeated keys are errors, and shares are fractions. Assets,
connections and markets share one set of names. A setting marked ◷ may vary in time: it takes a
number, a series' name, or a list of [time bands](#time-bands), of which the first match holds.

```yaml
export_mw:
  - {days: weekdays, months: [11, 12, 1, 2], from: "16:00", to: "19:00", value: 0.4}
  - {value: 2}
```

For completion in an editor, point it at [study.schema.json](study.schema.json), for example with
`# yaml-language-server: $schema=<its path>` as the study's first line.
"""


def _kinds(sort: type[Asset] | type[Market]) -> dict[type[Part], list[str]]:
    names: dict[type[Part], list[str]] = {}
    for name, settings in sorted(sort.kinds.items()):
        names.setdefault(settings, []).append(name)
    return names


def _blocks(field: FieldInfo) -> Iterator[type[Settings]]:
    for option in (field.annotation, *get_args(field.annotation)):
        if isinstance(option, type) and issubclass(option, Settings):
            yield option


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.default
    if isinstance(value, bool):
        return f"`{str(value).lower()}`"
    if isinstance(value, int | float):
        return f"`{value:g}`"
    return f"`{value}`" if isinstance(value, str) else ""


def _section(title: str, settings: type[Settings], parent: type[Settings] = Settings) -> str:
    """Its table, without what it inherits unchanged, and then those of the blocks within it."""
    varying = settings.roles() if issubclass(settings, Part) else {}
    rows, inner = [], []
    for name, field in settings.model_fields.items():
        inherited = parent.model_fields.get(name)
        if field.exclude or (inherited and repr(inherited) == repr(field)):
            continue
        text = re.sub(r"\s+", " ", field.description or "")
        for block in _blocks(field):
            if not issubclass(block, Part | SeriesSettings | Band):
                path = name if settings is Study else f"{title.strip('`')}.{name}"
                inner.append(_section(f"`{path}`", block))
                text = text or "See below."
        mark = " ◷" if name in varying else ""
        rows.append(f"| `{field.alias or name}`{mark} | {_default(field)} | {text} |")
    summary = (settings.__doc__ or "").strip().split("\n\n")[0]
    table = "\n".join(["| setting | default | meaning |", "|---|---|---|", *rows]) if rows else ""
    return "\n".join([f"\n## {title}\n\n{' '.join(summary.split())}\n\n{table}", *inner])


def settings_page() -> str:
    sections = [
        _section("The top level", Study),
        _section("`series`", SeriesSettings),
        _section("`connections`", Connection),
    ]
    for sort in (Asset, Market):
        sections.append(_section(f"`{sort.section}`", sort))
        for settings, names in _kinds(sort).items():
            known = [base for base in settings.__mro__[1:] if base in (*_kinds(sort), sort)]
            sections.append(_section(", ".join(f"`{name}`" for name in names), settings, known[0]))
    return INTRODUCTION + "\n".join([*sections, _section("Time bands", Band)]) + "\n"


def schema() -> str:
    document = Study.model_json_schema()
    for sort in (Asset, Market):
        options: list[dict[str, Any]] = []
        for settings, names in _kinds(sort).items():
            option = settings.model_json_schema()
            document["$defs"] |= option.pop("$defs", {})
            option["properties"]["type"] = {"enum": names}
            if sort is Market:
                option["required"].remove("type")
            options.append(option)
        document["properties"][sort.section]["additionalProperties"] = {"anyOf": options}
    return json.dumps(document, indent=1, ensure_ascii=False) + "\n"


def pages() -> dict[str, str]:
    return {"settings.md": settings_page(), "study.schema.json": schema()}


if __name__ == "__main__":
    for file, text in pages().items():
        (FOLDER / file).write_text(text, encoding="utf-8")
