"""A live study's schedules. Each run starts at the first day that is not finished."""

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.core.calendar import DAY_MINUTES, ONE_DAY, SECOND_US, clock_minutes
from wattstack.core.errors import InputError, OperationError
from wattstack.engine.live.backlog import backlog, last_due, planning_minutes, trading_minutes
from wattstack.pipelines.ranges import range_tags


def schedules(binding: Binding) -> list[dg.ScheduleDefinition]:
    study = binding.study
    settle_minutes = clock_minutes(study.operation.settle_at) % DAY_MINUTES
    on_the_day = [minutes] if (minutes := trading_minutes(study)) else []
    return [
        _daily(binding, "plan", "bids", planning_minutes(study), "Makes tomorrow's bids."),
        _daily(binding, "settle", "job", [settle_minutes], "Settles the days whose data is in."),
        *(_daily(binding, "today", "bids", at, "Makes today's orders.") for at in on_the_day),
    ]


def _daily(
    binding: Binding, name: str, job: str, minutes: list[int], description: str
) -> dg.ScheduleDefinition:
    study, crons = binding.study, [f"{each % 60} {each // 60} * * *" for each in minutes]

    def request(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        at_us = int(context.scheduled_execution_time.timestamp()) * SECOND_US
        tomorrow = study.calendar.local(at_us).date() + ONE_DAY
        due = tomorrow if name == "plan" else last_due(study, at_us)
        try:
            left = backlog(study, binding.home.warehouse(study), due)
            first, last = left.first, left.last
        except (InputError, OperationError):
            # The run then fails in the same way, and that is reported.
            first, last = study.start, due
        if last < study.start:
            return dg.SkipReason(f"The study starts on {study.start}.")
        return dg.RunRequest(tags=range_tags(first, last, keep_fresh=True))

    return dg.ScheduleDefinition(
        name=f"{binding.name}_{name}",
        job_name=binding.job_name(job),
        description=f"{description} It catches up on missed days, in order.",
        cron_schedule=crons if len(crons) > 1 else crons[0],
        execution_timezone=study.timezone,
        execution_fn=request,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )
