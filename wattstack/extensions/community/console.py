"""Runs `wattstack community`, and prints what it finds."""

from pathlib import Path

import pandas as pd

from wattstack.extensions.community.sharing import Sharing, assess_sharing
from wattstack.pipelines.commands import results, screen
from wattstack.report.figures import figure
from wattstack.study.loader import load_study


def community(path: Path, output: str) -> None:
    study = load_study(path)
    results.require_writable(output)
    found = assess_sharing(study, screen.counting("shares"))
    with results.writing(found.bills.round(6), output):
        print(f"{len(found.bills):,} homes, {study.start} to {study.end}, in {study.currency}\n")
        _show_bills(found)
        _show_shares(found, study.currency)
        failed = (f"At {s.home_share:g} it cannot run: {s.error}" for s in found.shares if s.error)
        hindsight = (
            "The best share is chosen with hindsight on these days, by the homes' total. It "
            "leaves out the wear that trading adds."
        )
        screen.show_caveats([*failed, hindsight, *found.caveats])


def _show_bills(found: Sharing) -> None:
    figures = found.bills.drop(columns="home").agg(["mean", "min", "median", "max"])
    shown = figures.map(lambda value: figure(value, "")).reset_index(names="per home")
    title = f"At `home_share: {found.community.home_share:g}`. `-o bills.csv` lists every home."
    screen.show_table(shown, right=shown.columns[1:], title=title)


def _show_shares(found: Sharing, currency: str) -> None:
    rows = [
        (
            f"{share.home_share:g}",
            figure(share.net_bills / len(found.bills), ""),
            figure(found.mean_saving(share), ""),
        )
        for share in found.shares
    ]
    shown = pd.DataFrame(rows, columns=["home_share", "mean net_bill", "mean saving"])
    title = f"\nAt `payback_share: {found.community.payback_share:g}`"
    screen.show_table(shown, right=shown.columns, title=title)
    best, unshared = found.best, found.shares[-1]
    against = ""
    if best is not unshared and not unshared.error:
        against = f", against {figure(found.mean_saving(unshared), '')} with nothing shared"
    print(
        f"\nThe homes do best at `home_share: {best.home_share:g}`: a battery saves a home "
        f"{figure(found.mean_saving(best), '')} {currency} on average{against}."
    )
