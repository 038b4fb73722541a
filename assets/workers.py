"""The configuration of the assets that run further simulations."""

import dagster as dg


class WorkersConfig(dg.Config):
    """A number of local workers, by default one for each core, or a Dask scheduler's address."""

    workers: int | None = None
    scheduler: str | None = None

    def check(self) -> None:
        if self.workers is not None and (self.scheduler or self.workers < 1):
            raise dg.Failure("Give at least 1 for `workers`, or a `scheduler`, but not both.")
