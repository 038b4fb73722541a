"""Writes the settings reference and the JSON Schema from the code: `make docs`."""

import inspect
import json
import re
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo
from pydantic.json_schema import GenerateJsonSchema, SkipJsonSchema

from wattstack.study.bands import Band
from wattstack.study.base import SUBCLASSES, Settings, extended
from wattstack.study.blocks.series import SeriesSettings
from wattstack.study.connections.connection import Connection
from wattstack.study.descriptions import description
from wattstack.study.model import Study
from wattstack.study.parts import Asset, Market, Part, written_kinds
from wattstack.study.roles import METER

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

An asset's or market's `type` says which table below applies. A market whose name is a type, such
as `day_ahead`, needs none.

## In an editor

[study.schema.json](../study.schema.json) is a JSON Schema of these settings. Copy it beside your
study, and make this the study's first line:

```yaml
# yaml-language-server: $schema=study.schema.json
```

An editor that runs the YAML language server, such as VS Code with Red Hat's YAML extension, then
completes and explains settings and marks unknown ones. Only `wattstack check` knows the rules
between settings, and the data.
"""


def _bases(settings: type[Part]) -> list[type[Part]]:
    """The class and those that it derives from, each with the settings that extensions add."""
    found = (extended(base) for base in settings.__mro__ if issubclass(base, Part))
    return list(dict.fromkeys(found))


def _kinds(sort: type[Asset] | type[Market]) -> dict[type[Part], list[str]]:
    names: dict[type[Part], list[str]] = {}
    for name, settings in written_kinds(sort.section).items():
        names.setdefault(settings, []).append(name)

    def family(settings: type[Part]) -> list[str]:
        return [names[base][0] for base in _bases(settings)[::-1] if base in names]

    # A preset follows the kind whose defaults it changes.
    return {settings: names[settings] for settings in sorted(names, key=family)}


def _blocks(field: FieldInfo) -> Iterator[type[Settings]]:
    for option in (field.annotation, *get_args(field.annotation)):
        option = get_args(option)[0] if get_origin(option) is Annotated else option
        is_list_of_kinds = get_origin(field.annotation) is tuple and isinstance(option, UnionType)
        for kind in get_args(option) if is_list_of_kinds else [option]:
            if isinstance(kind, type) and issubclass(kind, Settings):
                yield extended(kind)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.default
    if isinstance(value, bool):
        return f"`{str(value).lower()}`"
    if isinstance(value, int | float):
        return f"`{value:g}`"
    if isinstance(value, tuple) and value:
        return "`" + json.dumps(value).replace('"', "") + "`"
    return f"`{value}`" if isinstance(value, str | date) else ""


def _choices(field: FieldInfo) -> str:
    if get_origin(field.annotation) is not Literal:
        return ""
    choices = [f"`{choice}`" for choice in get_args(field.annotation)]
    return f" One of {', '.join(choices)}." if len(choices) > 1 else ""


def _section(title: str, settings: type[Settings], parent: type[Settings] = Settings) -> str:
    """Its table, without what it inherits unchanged, and then those of the blocks within it."""
    varying = settings.roles() if issubclass(settings, Part) else {}
    rows, inner = [], []
    for name, field in settings.model_fields.items():
        inherited = parent.model_fields.get(name)
        is_hidden = any(isinstance(mark, SkipJsonSchema) for mark in field.metadata)
        meaning = description(settings, name)
        if is_hidden or (repr(inherited), description(parent, name)) == (repr(field), meaning):
            continue
        text = re.sub(r"\s+", " ", meaning or "")
        if inherited and description(parent, name) == meaning:
            # Only the default differs, and the parent's table has the whole description.
            text = re.split(r"(?<=\.) ", text)[0]
        text += _choices(field)
        for block in _blocks(field):
            if not issubclass(block, Part | SeriesSettings | Band):
                key = field.alias or name
                path = key if settings is Study else f"{title.split('`')[1]}.{key}"
                kind = block.model_fields.get("type")
                of_type = f" of type `{get_args(kind.annotation)[0]}`" if kind else ""
                inner.append(_section(f"`{path}`{of_type}", block))
                text = text or "See below."
        mark = " ◷" if varying.get(name, METER) is not METER else ""
        rows.append(f"| `{field.alias or name}`{mark} | {_default(field)} | {text} |")
    paragraphs = [" ".join(each.split()) for each in (settings.__doc__ or "").split("\n\n")]
    # The rest of `Study`'s docstring is written for those who make one in Python.
    summary = "\n\n".join(paragraphs[:1] if settings is Study else paragraphs)
    table = "\n".join(["| setting | default | meaning |", "|---|---|---|", *rows]) if rows else ""
    return "\n".join([f"\n## {title}\n\n{summary}\n\n{table}", *inner])


def settings_page() -> str:
    sections = [
        _section("The top level", Study),
        _section("`series`", SeriesSettings),
        _section("`connections`", extended(Connection)),
    ]
    for sort in (Asset, Market):
        sections.append(_section(f"`{sort.section}`", sort))
        for settings, names in _kinds(sort).items():
            known = [base for base in _bases(settings)[1:] if base in (*_kinds(sort), sort)]
            sections.append(_section(", ".join(f"`{name}`" for name in names), settings, known[0]))
    return INTRODUCTION + "\n".join([*sections, _section("Time bands", Band)]) + "\n"


class _AsWritten(GenerateJsonSchema):
    def function_before_schema(self, schema: Any) -> dict[str, Any]:
        """A list with a validator of its own also takes one entry bare: `days: weekdays`."""
        found = super().function_before_schema(schema)
        if "items" in found and inspect.isfunction(schema["function"]["function"]):
            return {"anyOf": [found, found["items"]]}
        return found


def schema() -> str:
    """Each part is held to its own type's settings, so that an editor offers no others."""
    document = Study.model_json_schema(schema_generator=_AsWritten)
    definitions = document["$defs"]
    for name in sorted(definitions.keys() & SUBCLASSES.keys()):
        definitions[name] = SUBCLASSES[name].model_json_schema(schema_generator=_AsWritten)
        definitions |= definitions[name].pop("$defs", {})
    for sort in (Asset, Market):
        typed = {"$ref": f"#/$defs/{sort.section}"}
        cases, by_name = [], {}
        for settings, names in _kinds(sort).items():
            kind = settings.model_json_schema(schema_generator=_AsWritten)
            definitions |= kind.pop("$defs", {})
            kind["required"].remove("type")
            definitions[names[0]], own = kind, {"$ref": f"#/$defs/{names[0]}"}
            has_type = {"properties": {"type": {"enum": names}}, "required": ["type"]}
            cases.append({"if": has_type, "then": own})
            for name in names if sort is Market else ():
                by_name[name] = {"if": {"required": ["type"]}, "then": typed, "else": own}
        definitions[sort.section] = {
            "type": "object",
            "properties": {"type": {"enum": list(written_kinds(sort.section))}},
            "required": ["type"],
            "allOf": cases,
        }
        del definitions[sort.__name__]
        document["properties"][sort.section] |= {
            "properties": by_name,
            "additionalProperties": typed,
        }
    dialect = {"$schema": _AsWritten.schema_dialect}
    return json.dumps(dialect | document, indent=1, ensure_ascii=False) + "\n"


def pages() -> dict[str, str]:
    return {"reference/settings.md": settings_page(), "study.schema.json": schema()}


if __name__ == "__main__":
    for file, text in pages().items():
        (FOLDER / file).write_text(text, encoding="utf-8")
