"""Where a study was written down, so that messages can point there."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from wattstack.core.errors import InputError, KeyPath, Problem
from wattstack.plugins.choosing import Plugins


@dataclass(frozen=True)
class Origin:
    """A study's file, or none for a study made in Python."""

    path: Path | None = None
    shown: str = ""
    """The path as the user typed it."""
    lines: Mapping[KeyPath, int] = field(default_factory=dict)
    plugins: Plugins = field(default_factory=Plugins)
    """The study's plug-ins, with their code as it was when the study was made."""

    @property
    def folder(self) -> Path:
        """What the study's relative paths start from."""
        return self.path.parent if self.path else Path.cwd()

    def line(self, path: KeyPath) -> int:
        """The line of the key, or of the nearest block around it; 0 if there is none."""
        while path and path not in self.lines:
            path = path[:-1]
        return self.lines.get(path, 0)

    def describe(self, problem: Problem) -> str:
        line = self.line(problem.path)
        key = "".join(f"[{k}]" if isinstance(k, int) else f".{k}" for k in problem.path)
        place = f"{self.shown}:{line}" if line else self.shown
        return ": ".join(text for text in (place, key.lstrip("."), problem.message) if text)

    def error(self, problems: Iterable[Problem]) -> InputError:
        ordered = sorted(problems, key=lambda problem: self.line(problem.path))
        return InputError(*map(self.describe, ordered), problems=ordered)
