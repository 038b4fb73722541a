"""Runs every side simulation, in this process or on Dask, and keeps the outcomes."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext

from wattstack.core.errors import InputError, OperationError, Problem
from wattstack.engine.experiments.jobs import Packer, run_job
from wattstack.study.model import Study
from wattstack.valuation.outcome import Outcome
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.outcomes import store_outcome, stored_outcome
from wattstack.warehouse.series import sources

Progress = Callable[[int, int], None]
"""Called with the number of finished simulations and their total number."""

Finished = Iterator[tuple[str, Outcome | Exception]]
"""Yields each study's digest with its outcome or exception, as its simulation finishes."""


class Executor:
    """Simulates studies, each once. Outcomes are stored in the warehouse, by default in memory.

    It works in this process unless it is given a number of local `workers`, or the address of a
    Dask `scheduler`.
    """

    def __init__(
        self, warehouse: Warehouse | None = None, workers: int = 0, scheduler: str | None = None
    ) -> None:
        self.warehouse, self.packer = warehouse or Warehouse(), Packer()
        self._workers, self._scheduler = workers, scheduler
        self._failures: dict[str, Exception] = {}

    def stored(self, study: Study) -> Outcome | None:
        return stored_outcome(self.warehouse, self.packer.digest(study))

    def failure(self, study: Study) -> Exception | None:
        """Why `run` has no outcome for the study."""
        return self._failures.get(self.packer.digest(study))

    def has_stored_data(self, study: Study) -> bool:
        """Whether the files are still those that the study's own results were made from."""
        stored = sources(self.warehouse)
        return all(stored[n].data == self.packer.data_digest(study, n) for n in study.series)

    def outcome(self, study: Study, tables: tuple[str, ...] = ()) -> Outcome:
        """Return the stored outcome, or else simulate it in this process. A failure is raised.

        The outcome includes the named `tables`. Those are never stored, so they need a new run.
        """
        if failure := self.failure(study):
            raise failure
        if tables or (outcome := self.stored(study)) is None:
            outcome = run_job(self.packer.pack(study, tables))
            store_outcome(self.warehouse, self.packer.digest(study), outcome)
        return outcome

    def run(self, studies: Iterable[Study], progress: Progress = lambda done, total: None) -> None:
        """Simulate the studies that have no stored outcome. A failure does not stop the others."""
        needed = {self.packer.digest(study): study for study in studies}
        to_do = {key: study for key, study in needed.items() if not self.stored(study)}
        progress(stored := len(needed) - len(to_do), len(needed))
        # A single simulation gains nothing from a process of its own.
        on_dask = self._scheduler or (self._workers and len(to_do) > 1)
        with (
            self._on_dask(to_do, deque(to_do), len(to_do))
            if on_dask
            else nullcontext(self._in_this_process(to_do, deque(to_do))) as finished
        ):
            self._store(finished, lambda count: progress(stored + count, len(needed)))

    def run_chains(
        self, chains: Iterable[Iterator[list[Study]]], on_progress: Callable[[], None]
    ) -> None:
        """Simulate studies that depend on the outcomes of earlier ones.

        A chain yields some studies, and is resumed once each is stored or has failed. Chains do
        not wait for each other. `on_progress` is not called if everything is stored already.
        """
        to_do: dict[str, Study] = {}
        queue, awaited = deque[str](), dict[Iterator[list[Study]], set[str]]()

        def advance(chain: Iterator[list[Study]]) -> None:
            for studies in chain:
                needed = {self.packer.digest(study): study for study in studies}
                missing = {
                    key: study
                    for key, study in needed.items()
                    if key not in self._failures and not stored_outcome(self.warehouse, key)
                }
                if missing:
                    queue.extend(key for key in missing if key not in to_do)
                    to_do.update(missing)
                    awaited[chain] = set(missing)
                    return

        for chain in chains:
            advance(chain)
        if not to_do:
            return
        on_progress()
        at_once = sum(map(len, awaited.values()))
        with (
            self._on_dask(to_do, queue, at_once)
            if self._scheduler or min(self._workers, at_once) > 1
            else nullcontext(self._in_this_process(to_do, queue)) as finished
        ):
            for key, result in finished:
                self._store(iter([(key, result)]))
                del to_do[key]
                for chain in list(awaited):
                    awaited[chain].discard(key)
                    if not awaited[chain]:
                        del awaited[chain]
                        advance(chain)
                on_progress()

    def _store(
        self, finished: Finished, on_stored: Callable[[int], None] = lambda count: None
    ) -> None:
        """Store each outcome as it comes, so that an interruption loses only those under way."""
        for count, (key, result) in enumerate(finished, 1):
            if isinstance(result, Exception):
                self._failures[key] = result
            else:
                store_outcome(self.warehouse, key, result)
            on_stored(count)

    def _in_this_process(self, studies: dict[str, Study], queue: deque[str]) -> Finished:
        while queue:
            key = queue.popleft()
            try:
                yield key, run_job(self.packer.pack(studies[key]))
            except (InputError, OperationError) as error:
                yield key, error

    @contextmanager
    def _on_dask(
        self, studies: dict[str, Study], queue: deque[str], at_once: int
    ) -> Iterator[Finished]:
        """Runs the studies in `queue`, which may grow. More than `at_once` workers would idle."""
        if not studies:
            yield iter(())
            return
        # Dask is slow to import, and reading stored outcomes does not need it.
        from wattstack.engine.experiments.cluster import client_for, run_jobs

        with client_for(min(max(self._workers, 1), at_once), self._scheduler) as client:
            yield run_jobs(client, queue, lambda key: self.packer.pack(studies[key]))


def cores() -> int:
    """How many processor cores this process may use."""
    from dask.system import CPU_COUNT

    return int(CPU_COUNT)


def for_search(study: Study) -> Study:
    """The study without `finance`, for a command that searches over its variants."""
    if study.end is None:
        problem = Problem(("end",), "this command needs a period that is over. Add it.")
        raise study.origin.error([problem])
    return study.varied({"finance": None})
