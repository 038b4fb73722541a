"""Reads a study's YAML file, keeping the line of every key."""

import re
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.composer import Composer
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from wattstack.core.errors import InputError, KeyPath, Problem
from wattstack.core.files.text import decoded
from wattstack.study import limits
from wattstack.study.loading.origin import Origin

MAX_BYTES = 2_000_000
MAX_DEPTH = 32
MAX_VALUES = 500_000
"""The most values that a study may have, counted with every alias expanded."""


def read_study_file(path: Path) -> tuple[dict[str, Any], Origin, list[Problem]]:
    """The settings as plain data, where each was written, and the keys that are repeated."""
    document = _Document(str(path))
    # Text pasted from a web page or a word processor brings no-break spaces along.
    settings = document.read(_text(path).replace("\N{NO-BREAK SPACE}", " "))
    return settings, Origin(path.resolve(), str(path), document.lines), document.problems


def _text(path: Path) -> str:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path}: too large for a study file. Is it a data file?")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}. Give a study's YAML file; `wattstack init` writes one."
        ) from None
    return decoded(content)[0]


class _TooManyEntries(Exception):
    """Its arguments are a section of the study, and the line on which that begins."""


class _CountingComposer(Composer):
    """Stops at the first entry too many, as parsing all of them could take many seconds."""

    _section: Node | None = None
    _root: Node | None = None

    def compose_node(self, parent: Any, index: Any) -> Any:
        self._root = self._root or parent
        if parent is self._root:
            self._section = index if getattr(index, "value", None) in limits.SECTIONS else None
        elif self._section and parent.id == "mapping" and len(parent.value) > limits.ENTRIES:
            raise _TooManyEntries(self._section.value, self._section.start_mark.line + 1)
        return super().compose_node(parent, index)


def _with_commas_joined(node: MappingNode) -> list[tuple[Node, Node]]:
    """Between braces, `mwh: 2,5` is the value 2 and a key 5. Make it the text that was meant."""
    pairs: list[tuple[Node, Node]] = []
    for key, value in node.value:
        last = pairs[-1][1] if pairs and node.flow_style else None
        if (
            isinstance(last, ScalarNode)
            and last.end_mark.index + 1 == key.start_mark.index
            and value.value == ""
            and re.fullmatch(r"[-+]?[\d.,]+", text := f"{last.value},{key.value}")
        ):
            joined = ScalarNode("tag:yaml.org,2002:str", text, last.start_mark, key.end_mark)
            pairs[-1] = pairs[-1][0], joined
        else:
            pairs.append((key, value))
    return pairs


class _Document:
    """Turns YAML nodes into plain data. Dates stay text, for the settings to judge."""

    def __init__(self, shown: str) -> None:
        self.shown = shown
        self.lines: dict[KeyPath, int] = {}
        self.problems: list[Problem] = []
        self._yaml = YAML(typ="safe", pure=True)
        self._yaml.Composer = _CountingComposer
        self._sizes: dict[int, int] = {}

    def read(self, text: str) -> dict[str, Any]:
        try:
            self._check_brackets(text)
            root = self._yaml.compose(text)
            if root is not None:
                self._size(root, 0)
            settings = None if root is None else self._plain(root, ())
        except _TooManyEntries as error:
            section, line = error.args
            message = f"{self.shown}:{line}: {section}: {limits.too_many_entries(section)}"
            raise InputError(message) from None
        except MarkedYAMLError as error:
            raise InputError(self._syntax_message(error, text)) from None
        except (YAMLError, RecursionError) as error:
            reason = str(error).splitlines()[0]
            raise InputError(f"{self.shown}: not readable as YAML: {reason}") from None
        if not isinstance(settings, dict):
            raise InputError(
                f"{self.shown}: a study is a YAML file of `key: value` settings. "
                "`wattstack init` writes one to start from."
            )
        return settings

    def _syntax_message(self, error: MarkedYAMLError, text: str) -> str:
        mark = error.problem_mark or error.context_mark
        written = "".join(text.splitlines()[mark.line : mark.line + 1])
        fix = "Check its indentation, colons, brackets and quotes"
        if "\t" in written:
            fix = "Use spaces, not tabs"
        elif "\\" in written or "*" in written:
            fix = "Put a path with \\ or * in single quotes"
        elif error.context_mark and error.context_mark.line != mark.line:
            fix += f", from line {error.context_mark.line + 1} on"
        return f"{self.shown}:{mark.line + 1}: {error.problem}, in `{written.strip()[:80]}`. {fix}."

    def _check_brackets(self, text: str) -> None:
        """Refuse deep brackets early, as the parser is slow on them. Text may hold some too."""
        depth = 0
        for bracket in re.finditer(r"[][{}]", text):
            depth = depth + 1 if bracket[0] in "[{" else max(depth - 1, 0)
            if depth > 4 * MAX_DEPTH:
                raise self._too_large(text.count("\n", 0, bracket.start()))

    def _size(self, node: Node, depth: int) -> int:
        """How many values it expands to, counted without expanding it."""
        if depth <= MAX_DEPTH and id(node) not in self._sizes:
            inner = [] if isinstance(node, ScalarNode) else node.value
            inner = [value for _, value in inner] if isinstance(node, MappingNode) else inner
            self._sizes[id(node)] = 1 + sum(self._size(child, depth + 1) for child in inner)
        if depth > MAX_DEPTH or self._sizes[id(node)] > MAX_VALUES:
            raise self._too_large(node.start_mark.line)
        return self._sizes[id(node)]

    def _too_large(self, lines_before: int) -> InputError:
        return InputError(
            f"{self.shown}:{lines_before + 1}: not readable as YAML: more than {MAX_DEPTH} levels "
            f"or {MAX_VALUES:,} values, with aliases expanded. Remove what nests."
        )

    def _plain(self, node: Node, path: KeyPath) -> Any:
        if len(path) > MAX_DEPTH:
            raise self._too_large(node.start_mark.line)
        if isinstance(node, MappingNode):
            return self._mapping(node, path)
        if isinstance(node, SequenceNode):
            for index, item in enumerate(node.value):
                self.lines[(*path, index)] = item.start_mark.line + 1
            return [self._plain(item, (*path, index)) for index, item in enumerate(node.value)]
        if str(node.tag).rpartition(":")[2] in ("int", "float", "bool", "null"):
            try:
                return self._yaml.constructor.construct_object(node)
            except (ValueError, KeyError):
                return node.value
        return node.value

    def _mapping(self, node: MappingNode, path: KeyPath) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key_node, value_node in _with_commas_joined(node):
            line = key_node.start_mark.line + 1
            if not isinstance(key_node, ScalarNode):
                raise InputError(f"{self.shown}:{line}: a key must be a name. Remove its brackets.")
            key = key_node.value
            if key == "<<":
                bases = value_node.value if isinstance(value_node, SequenceNode) else [value_node]
                for base in reversed(bases):
                    inherited = self._plain(base, (*path, key))
                    merged |= inherited if isinstance(inherited, dict) else {key: inherited}
                continue
            if key in own:
                message = f"repeats the key on line {self.lines[(*path, key)]}. Keep one of them."
                self.problems.append(Problem((*path, key), message))
            self.lines[(*path, key)] = line
            own[key] = self._plain(value_node, (*path, key))
        return merged | own
