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
