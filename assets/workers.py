"""The configuration of the assets that use several processes."""

import dagster as dg


class BackfillConfig(dg.Config):
    """How many processes compute the days, the run's own included. By default one for each core."""

    workers: int | None = None

    def check(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise dg.Failure("Give at least 1 for `workers`.")


class WorkersConfig(dg.Config):
    """A number of local workers, by default one for each core, or a Dask scheduler's address."""

    workers: int | None = None
    scheduler: str | None = None

    def check(self) -> None:
        if self.workers is not None and (self.scheduler or self.workers < 1):
            raise dg.Failure("Give at least 1 for `workers`, or a `scheduler`, but not both.")
