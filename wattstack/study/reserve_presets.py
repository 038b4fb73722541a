"""Britain's response services, as sets of defaults for the general reserve."""

from datetime import date
from typing import Any

from pydantic import create_model
from pydantic.fields import FieldInfo

from wattstack.study.parts import kind
from wattstack.study.reserve import Reserve


def _preset(name: str, description: str, **defaults: Any) -> None:
    fields: dict[str, Any] = {
        key: (field.annotation, FieldInfo.merge_field_infos(field, default=defaults[key]))
        for key, field in Reserve.model_fields.items()
        if key in defaults
    }
    settings = create_model(
        name, __base__=Reserve, __doc__=description, __module__=__name__, **fields
    )
    # Findable by name, so that a study can be pickled for a sweep's workers.
    globals()[name] = kind(name)(settings)


_BRITISH = {"blocks_from": "23:00", "headroom_per_mw": 1.0, "penalty_factor": 1.0}

# Each: its curve, hours of energy, opposite power, daily throughput, and first day.
_DYNAMIC = {
    "Containment": (((0.015, 0), (0.2, 0.05), (0.5, 1)), 0.25, 0.1, 0.15, date(2020, 10, 1)),
    "Moderation": (((0.015, 0), (0.1, 0.05), (0.2, 1)), 0.5, 0.2, 1.0, date(2022, 5, 6)),
    "Regulation": (((0.015, 0), (0.2, 1)), 1.0, 0.4, 3.0, date(2022, 4, 8)),
}
for _service, (_curve, _hours, _opposite, _throughput, _first_day) in _DYNAMIC.items():
    for _side, _direction in (("Low", "up"), ("High", "down")):
        _preset(
            f"d{_service[0]}{_side[0]}".lower(),
            f"Dynamic {_service}, {_side}: a reserve with these defaults.",
            **_BRITISH,
            direction=_direction,
            curve=_curve,
            energy="corrected",
            energy_reserve_hours=_hours,
            opposite_share=_opposite,
            throughput_hours_per_day=_throughput,
            offered_from=_first_day,
            service=_service.lower(),
            one_service_before=date(2023, 11, 2),
            gate="14:00",
            max_mw=100.0,
        )

_FFR = {
    **_BRITISH,
    "energy": "paid",
    "energy_reserve_hours": 0.5,
    "deductions": ((0.95, 0.25), (0.6, 0.5), (0.1, 1.0)),
}
_preset(
    "ffr_static",
    "Static Firm Frequency Response: a reserve with these defaults.",
    **_FFR,
    direction="up",
    trigger_hz=49.7,
)
_preset(
    "ffr_dynamic",
    "Dynamic Firm Frequency Response, retired in November 2023: a reserve with these defaults.",
    **_FFR,
    curve=((0.015, 0), (0.5, 1)),
)
