import sys

import pandas as pd

from wattstack.pipelines.commands.screen import show_table


def test_a_table_wider_than_the_terminal_splits_no_number(monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    figures = {f"figure_{k}": [f"10{k},859.75"] for k in range(9)}

    show_table(pd.DataFrame({"variant": ["assets.bess.energy_mwh=4"], **figures}), right=figures)

    printed = capsys.readouterr().out
    assert all(cell in printed for (cell,) in figures.values())
    # The label takes 24 columns and a figure 13, so four fit beside it.
    assert printed.count("assets.bess.energy_mwh=4") == 3
