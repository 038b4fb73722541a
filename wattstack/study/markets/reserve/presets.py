"""aFRR and Britain's response services, as sets of defaults for the general reserve.

Dynamic Moderation's throughput is our own estimate. It is its curve on one week of one-second
frequency, scaled by 0.8, which is the ratio of Regulation's usual 3.0 to its figure in that week.
"""

from datetime import date
from typing import Annotated, Any

from pydantic import create_model, model_validator

from wattstack.study.markets.reserve.afrr import Afrr
from wattstack.study.markets.reserve.reserve import Reserve

_AFRR = {
    "gate": "09:00",
    "held_by": "all",
    "energy_reserve_hours": 1.0,
    "throughput_hours_per_day": "recent",
    "energy": "merit_order",
    "penalty_factor": 1.0,
}
_BRITISH = {"blocks_from": "23:00", "headroom_per_mw": 1.0, "penalty_factor": 1.0}
_FIRM = {
    **_BRITISH,
    "energy": "paid",
    "energy_reserve_hours": 0.5,
    "deductions": ((0.95, 0.25), (0.6, 0.5), (0.1, 1.0)),
}
_DYNAMIC = {
    **_BRITISH,
    "energy": "corrected",
    "one_service_before": date(2023, 11, 3),
    "gate": "14:00",
    "max_mw": 100.0,
}
_DIFFERING = (
    "curve",
    "energy_reserve_hours",
    "opposite_share",
    "throughput_hours_per_day",
    "offered_from",
)
_SERVICES = {
    "containment": (((0.015, 0), (0.2, 0.05), (0.5, 1)), 0.25, 0.1, 0.15, date(2020, 10, 1)),
    "moderation": (((0.015, 0), (0.1, 0.05), (0.2, 1)), 0.5, 0.2, 1.0, date(2022, 5, 6)),
    "regulation": (((0.015, 0), (0.2, 1)), 1.0, 0.4, 3.0, date(2022, 4, 8)),
}

PRESETS: dict[str, tuple[str, dict[str, Any]]] = {
    "afrr_up": ("Upward automatic frequency restoration reserve", {**_AFRR, "direction": "up"}),
    "afrr_down": (
        "Downward automatic frequency restoration reserve",
        {**_AFRR, "direction": "down"},
    ),
    **{
        f"d{service[0]}{side[0]}": (
            f"Dynamic {service.title()}, {side.title()}",
            {"service": service, "direction": direction, **_DYNAMIC}
            | dict(zip(_DIFFERING, values, strict=True)),
        )
        for service, values in _SERVICES.items()
        for side, direction in (("low", "up"), ("high", "down"))
    },
    "ffr_static": (
        "Static Firm Frequency Response",
        {**_FIRM, "direction": "up", "trigger_hz": 49.7},
    ),
    "ffr_dynamic": (
        "Dynamic Firm Frequency Response, retired in November 2023",
        {**_FIRM, "curve": ((0.015, 0), (0.5, 1))},
    ),
}
"""By `type`, the product's name and its defaults."""
PRESETS["dch"][1]["offered_from"] = date(2021, 11, 1)
_OPPOSITE_FROM = date(2024, 11, 15)


class _Dynamic(Reserve):
    @model_validator(mode="before")
    @classmethod
    def _date_the_opposite_power(cls, data: Any) -> Any:
        """The market's own share has a first day. One that the user gives holds on all days."""
        if isinstance(data, dict) and "opposite_share" not in data:
            return {"opposite_from": _OPPOSITE_FROM, **data}
        return data


def preset_settings(name: str) -> type[Reserve]:
    """The class of a reserve with that preset's defaults."""
    title, defaults = PRESETS[name]
    fields: dict[str, Any] = {
        key: (Annotated[field.annotation, field], defaults[key])
        for key, field in Reserve.model_fields.items()
        if key in defaults
    }
    description = f"{title}: a reserve with these defaults."
    base = (
        Afrr if name.startswith("afrr") else _Dynamic if "opposite_share" in defaults else Reserve
    )
    return create_model(name, __base__=base, __doc__=description, **fields)
