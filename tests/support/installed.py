"""Which extensions the tests know, and which of those have been removed."""

from wattstack.extensions import INSTALLED

# A removed extension stays here, so that its name can be told from a misspelt one.
KNOWN = (
    "adjustments",
    "black_start",
    "community",
    "hydrogen",
    "network",
    "option_to_wait",
    "ordered_curtailment",
    "tenders",
)
REMOVED = [name for name in KNOWN if name not in INSTALLED]


def removed_among(names):
    if unknown := sorted({*names} - {*KNOWN, *INSTALLED}):
        raise ValueError(f"No extension is called {unknown}. Mend the name, or add it to KNOWN.")
    return [name for name in names if name in REMOVED]
