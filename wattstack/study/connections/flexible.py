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
    """The hours in which one direction is restricted, as chosen by a series or as announced."""

    share: Fraction | None = None
    """The largest share of a calendar year's hours that is restricted. TenneT's TDTR has 0.15. A
    study of part of a year gets that season's hours, which may be far more or fewer."""
    highest: str | None = None
    """The series whose highest hours are restricted, such as national load. Give it from 1 January
    of the year before the study, or the restrictions are spread over the seasons."""
    lowest: str | None = None
    """The series whose lowest hours are restricted."""
    firm_mw: NonNegative = 0
    """The power that may still flow in restricted hours."""
    limit_mw: str | None = None
    """A series of the limits that the operator really announced, in place of the other settings."""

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
    """Lets the grid operator lower the limits in some hours, with notice on the day before.

    A direction that is left out is firm. A live study needs tomorrow's limits by `announced_at`, so
    give it `limit_mw`, or choose the hours by a series of forecasts.
    """

    announced_at: Clock
    """When a day's restrictions become known, on the day before. TenneT's time is 08:30."""
    import_: Annotated[Restriction | None, Field(alias="import")] = None
    """The hours in which `import_mw` is lowered."""
    export: Restriction | None = None
    """The hours in which `export_mw` is lowered. It has a share of its own."""

    def conflicts(self) -> dict[str, str]:
        if self.import_ is None and self.export is None:
            return {"import": "nothing is restricted. Give this, `export` or both."}
        return {}

    def directions(self) -> Iterator[tuple[str, Restriction]]:
        for direction, restriction in (("import", self.import_), ("export", self.export)):
            if restriction is not None:
                yield direction, restriction
