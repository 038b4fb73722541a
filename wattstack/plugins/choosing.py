"""Finds the plug-ins that a study names, and keeps them with it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from wattstack.core.errors import InputError, KeyPath, Problem, suggest
from wattstack.plugins.defining import BUILT_IN_FORECASTERS, DEFINED
from wattstack.plugins.files import PluginFile
from wattstack.plugins.installed import installed
from wattstack.plugins.plugin import Key, Plugin
from wattstack.plugins.source_digest import value_digest


@dataclass(frozen=True)
class Plugins:
    """A study's plug-ins as they were when it was made. Another process needs nothing else."""

    files: Mapping[str, PluginFile] = field(default_factory=dict)
    """By their entry under `plugins`."""
    others: Mapping[Key, Plugin] = field(default_factory=dict)
    """The chosen ones that come from a notebook, a script or a package."""
    former_assets: frozenset[str] = frozenset()
    """For a variant, the assets of the study that it was made from: constraints may name them."""

    def __getitem__(self, key: Key) -> Plugin:
        offers = (*(file.plugins() for file in self.files.values()), self.others)
        return next(offer[key] for offer in offers if key in offer)

    def chosen(
        self, folder: Path, file_names: Iterable[str], wanted: Mapping[KeyPath, Key]
    ) -> tuple["Plugins", list[Problem]]:
        """Those `wanted` at these keys of a study, and its mistakes. What is held here is kept."""
        files, others, problems = {}, {}, []
        for index, name in enumerate(file_names):
            try:
                files[name] = self.files.get(name) or PluginFile.read(folder / name)
                files[name].plugins()
            except InputError as error:
                problems.append(Problem(("plugins", index), str(error)))
        if problems:
            return self, problems
        in_files = [file.plugins() for file in set(files.values())]
        for path, key in wanted.items():
            try:
                if not _only_one(key, in_files):
                    others[key] = self.others.get(key) or _find_elsewhere(key, in_files)
            except InputError as error:
                problems.append(Problem(path, str(error)))
        return replace(self, files=files, others=others), problems


def _only_one(key: Key, offers: list[dict[Key, Plugin]]) -> Plugin | None:
    found = [offer[key] for offer in offers if key in offer]
    if len(found) > 1:
        places = " and ".join(sorted(f"{plugin.file}:{plugin.line}" for plugin in found))
        raise InputError(f"{places} each define the {key[0]} '{key[1]}'. Rename one.")
    return found[0] if found else None


def _find_elsewhere(key: Key, in_files: list[dict[Key, Plugin]]) -> Plugin:
    """In this process, or else in a package. No package is imported before that is needed."""
    if not (plugin := DEFINED.get(key)):
        packages = installed()
        if not (plugin := _only_one(key, packages.offers)):
            unknown = _unknown(key, [*in_files, DEFINED, *packages.offers])
            raise InputError(" ".join([unknown, *packages.failures]))
    return plugin if plugin.digest else replace(plugin, digest=value_digest(plugin.function))


def _unknown(key: Key, offers: list[dict[Key, Plugin]]) -> str:
    kind, name = key
    names = sorted({each for offer in offers for its_kind, each in offer if its_kind == kind})
    names = [*BUILT_IN_FORECASTERS, *names] if kind == "forecaster" else names
    hint = suggest(name, names) if names else ""
    if not hint.startswith("Did"):
        hint += f' To add it, name a file with `@api.{kind}("{name}")` under `plugins`.'
    return f"there is no {kind} '{name}'. {hint.strip()}"
