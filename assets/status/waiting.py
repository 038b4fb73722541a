"""Keeps a run from passing as a success for days that it could not finish."""

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.assets.history import withdraw_attempt
from wattstack.assets.status.comparison import STAGE_OF
from wattstack.assets.tags import BACKFILL_TAG, NO_ALERT_TAG, is_by_hand, tagged_days
from wattstack.engine.standing import standing, why_unfinished


def explain_waiting(context: dg.AssetCheckExecutionContext, binding: Binding) -> None:
    """Fail a backfill with unfinished days, and a run from the UI that finished none.

    Dagster counts all days of a run that succeeds. This is called once every asset has done what
    it can, so the finished days stay materialised.
    """
    study, run = binding.study, context.run
    names = [name for name in STAGE_OF if binding.key(name) in binding.selected(context)]
    if study.end or not names or not (days := tagged_days(run)):
        return
    current = standing(study, binding.warehouse).current
    left = {name: [day for day in days if day not in current[STAGE_OF[name]]] for name in names}
    if not (unfinished := left[last := names[-1]]):
        return
    message = (
        f"'{last}' is materialised for {len(days) - len(unfinished)} of {len(days)} days. "
        f"{why_unfinished(study, binding.warehouse, STAGE_OF[last], unfinished)}"
    )
    if not is_by_hand(run) or (BACKFILL_TAG not in run.tags and left[names[0]] != days):
        context.log.warning(message)
        return
    for name, waiting in left.items():
        withdraw_attempt(context.instance, binding.key(name), waiting, run.run_id)
    context.instance.add_run_tags(run.run_id, {NO_ALERT_TAG: "waiting"})
    raise dg.Failure(message, allow_retries=False)
