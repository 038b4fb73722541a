"""Each paper's special subject, whole. No other module imports one, nor does any import another.

To remove an extension, delete its folder and its name here.
"""

INSTALLED = (
    "adjustments",
    "black_start",
    "community",
    "hydrogen",
    "network",
    "option_to_wait",
    "ordered_curtailment",
    "tenders",
)
