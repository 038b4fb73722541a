"""The terms on which a grid operator may restrict a connection."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from wattstack.study import roles
from wattstack.study.base import Clock, Fraction, NonNegative, Settings
from wattstack.study.roles import Role

RESTRICTED = {"import_mw": "restricted_import", "export_mw": "restricted_export"}
"""By limit, the name in `Values` of an array that is 1 where a restriction lowers it, else 0."""
_SERIES = {"highest": roles.RANKING, "lowest": roles.RANKING, "limit_mw": roles.ANNOUNCED_LIMIT}


class Restriction(Settings):
    """In which hours one direction is restricted: those that a series chooses, or the real ones."""

    share: Fraction | None = None
    """The most of a calendar year's hours that are restricted. TenneT's TDTR has 0.15."""
    highest: str | None = None
    """The series whose highest hours are restricted, such as national load."""
    lowest: str | None = None
    """The series whose lowest hours are restricted."""
    firm_mw: NonNegative = 0
    """What may still flow in those hours."""
    limit_mw: str | None = None
    """In place of all these, a series of the limits that the operator announced."""

    def conflicts(self) -> dict[str, str]:
        given = [key for key in _SERIES if getattr(self, key) is not None]
        if not given:
            return {"highest": "give the series that chooses the hours, `lowest` or `limit_mw`."}
        if len(given) > 1:
            return {given[1]: f"give this or `{given[0]}`, not both."}
        if self.limit_mw is None and self.share is None:
            return {"share": f"it is required with `{given[0]}`. For 15 % of the hours, give 0.15."}
        stated = [key for key in ("share", "firm_mw") if key in self.model_fields_set]
        return {
            key: "`limit_mw` already says when and how far it is restricted. Remove one of them."
            for key in stated
            if self.limit_mw is not None and getattr(self, key) is not None
        }

    @property
    def source(self) -> tuple[str, Role, str]:
        """The setting that names its series, that setting's role, and the series."""
        key = next(key for key in _SERIES if getattr(self, key) is not None)
        return key, _SERIES[key], getattr(self, key)

    @property
    def series(self) -> str:
        return self.source[2]


class Flexible(Settings):
    """Lets the grid operator lower the limits in some hours, with notice on the day before."""

    announced_at: Clock
    """When a day's restrictions become known, on the day before. TenneT's time is 08:30."""
    import_: Annotated[Restriction | None, Field(alias="import")] = None
    """When `import_mw` is lowered."""
    export: Restriction | None = None
    """When `export_mw` is lowered. It takes the same settings, and has a share of its own."""

    def conflicts(self) -> dict[str, str]:
        if self.import_ is None and self.export is None:
            return {"import": "nothing is restricted. Give this, `export` or both."}
        return {}

    def directions(self) -> Iterator[tuple[str, Restriction]]:
        for direction, restriction in (("import", self.import_), ("export", self.export)):
            if restriction is not None:
                yield direction, restriction
