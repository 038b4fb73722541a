import pytest

from wattstack.core.caveat_merging import merged_messages
from wattstack.core.errors import Caveat
from wattstack.core.wording import counted


def large(market, hours):
    return Caveat("large", market, f"In {counted(hours, 'hour')} '{market}' held over 5 % of it.")


def test_a_caveat_of_several_markets_is_said_once_with_each_amount():
    merged = merged_messages([large("ida1", 1), large("ida2", 1200.0), large("24", 1)])

    assert merged == [
        "In 1 hour 'ida1' held over 5 % of it. The same holds for 'ida2' (1,200 hours) and '24'."
    ]


def test_other_days_and_other_kinds_stay_apart():
    caveats = [
        Caveat("late", "a", "'a' was late on 2025-01-03 at 08:00."),
        Caveat("late", "b", "'b' was late on 2025-01-04 at 08:00."),
        Caveat("late", "c", "'c' was late on 2025-01-04 at 09:00."),
        Caveat("other", "d", "'d' was late on 2025-01-04 at 09:00."),
    ]

    assert merged_messages(caveats + caveats) == [caveat.message for caveat in caveats]


def test_amounts_in_one_unit_are_all_given_so_that_none_is_taken_for_another():
    def short(market, called, missed):
        return Caveat(
            "short", market, f"'{market}' was called for {called} MWh, missed {missed} MWh."
        )

    (merged,) = merged_messages([short("fcr", 9, 2), short("afrr", 9, 5.5)])

    assert merged.endswith("The same holds for 'afrr' (9 MWh, 5.5 MWh).")


@pytest.mark.parametrize(
    "second",
    [
        ("b", "'b' paid 'park 1 east' 5 MWh in 2026."),
        ("b", "'b' paid 'park 2 east' 5 MWh in 2025."),
        ("b", "'b' paid 'park 1 east' 5 MW in 2025."),
        ("a", "'a' paid 'park 1 east' 7 MWh in 2025."),
    ],
)
def test_another_year_name_or_unit_stays_apart_and_so_do_two_of_one_scope(second):
    caveats = [
        Caveat("paid", "a", "'a' paid 'park 1 east' 5 MWh in 2025."),
        Caveat("paid", *second),
    ]

    assert merged_messages(caveats) == [caveat.message for caveat in caveats]
