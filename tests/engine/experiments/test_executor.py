import pytest
from commands import write_study

import wattstack
from wattstack.engine.experiments.executor import Executor


@pytest.fixture
def park(tmp_path):
    """Each day a battery of 2 MWh buys at 10 and sells at 50."""
    return wattstack.load_study(write_study(tmp_path, end="2024-01-08", step_minutes=60))


def test_a_study_that_fails_does_not_stop_the_others(park):
    lost, executor = park.varied({"end": "2024-03-01"}), Executor()
    executor.run([lost, park])

    assert executor.stored(park).total("income") == pytest.approx(2 * 40)
    with pytest.raises(wattstack.InputError, match="spot"):
        executor.outcome(lost)


def test_tables_come_even_with_an_outcome_that_is_stored(park):
    executor = Executor()
    executor.run([park])

    ledger = executor.outcome(park, ("ledger",)).tables["ledger"]
    assert ledger["amount"].sum() == pytest.approx(2 * 40)


@pytest.mark.slow
def test_a_chain_resumes_where_it_was_interrupted(park):
    executor, simulated = Executor(), []

    def doubling(mwh):
        """Each study's size follows from the income of the one before: 40 per MWh."""
        for _ in range(3):
            yield [study := park.varied({"assets.bess.energy_mwh": mwh})]
            mwh = round(executor.outcome(study).total("income") / 20)
            sizes.append(mwh)

    def interrupt():
        if len(sizes) == 1:
            raise KeyboardInterrupt

    sizes = []
    with pytest.raises(KeyboardInterrupt):
        executor.run_chains([doubling(1)], interrupt)
    sizes = []
    executor.run_chains([doubling(1), doubling(2)], lambda: simulated.append(len(sizes)))

    assert sorted(sizes) == [2, 4, 4, 8, 8, 16]
    # It reports once at the start. 1 MWh is stored, and both chains share 2 and 4.
    assert simulated == [1, 3, 5, 6]
