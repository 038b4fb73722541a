"""A study's Dagster definitions in this process, without the daemon and the web server."""

import dagster as dg

import wattstack
from wattstack.pipelines.ranges import range_tags


class Deployment:
    def __init__(self, path):
        self.path, self.instance, self.cursor = path, dg.DagsterInstance.ephemeral(), None
        self.loaded = self.definitions()

    def definitions(self):
        return wattstack.definitions([self.path], self.path.parent / ".wattstack")

    def run(self, job, *names, days=(), tags=None):
        """Like a real run, it reads the study's file afresh."""
        return (
            self.definitions()
            .resolve_job_def(job)
            .execute_in_process(
                instance=self.instance,
                tags=(range_tags(*days) if days else {}) | (tags or {}),
                asset_selection=[dg.AssetKey(["park", name]) for name in names] or None,
                raise_on_error=False,
            )
        )

    def tick(self):
        """The sensor's run request, or else its reason for skipping."""
        context = dg.build_sensor_context(self.instance, self.cursor, definitions=self.loaded)
        tick = self.loaded.resolve_sensor_def("park_data").evaluate_tick(context)
        self.cursor = tick.cursor
        return tick.run_requests[0] if tick.run_requests else tick.skip_message

    def sense(self):
        """Runs what the sensor asks for until it skips. Returns the jobs and its reason."""
        jobs = []
        while not isinstance(found := self.tick(), str):
            jobs.append(found.job_name)
            self.run(found.job_name, tags=found.tags)
            assert len(jobs) < 5
        return jobs, found

    def days(self, name):
        """The days of the month that are shown as materialised."""
        keys = self.instance.get_materialized_partitions(dg.AssetKey(["park", name]))
        return sorted(int(key[-2:]) for key in keys)

    def shown(self, name):
        """The metadata on the asset's page, or None if it is not materialised."""
        event = self.instance.get_latest_materialization_event(
            dg.AssetKey(["park", *name.split("/")])
        )
        return event and {k: v.value for k, v in event.asset_materialization.metadata.items()}

    def warning(self, name):
        """What the asset's check `up_to_date` says, or None if it passed."""
        key = dg.AssetCheckKey(dg.AssetKey(["park", name]), "up_to_date")
        result = self.instance.get_latest_asset_check_evaluation_record(key).evaluation
        return None if result.passed else result.description


def failure(result):
    """The message with which a run failed."""
    (event,) = result.get_step_failure_events()
    error = event.event_specific_data.error
    return (error.cause or error).message
