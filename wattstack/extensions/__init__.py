"""One folder for each paper's special subject. Neither the core nor another extension imports it.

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
