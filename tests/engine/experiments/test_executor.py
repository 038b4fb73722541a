import pytest
from commands import write_study

import wattstack
from wattstack.engine.experiments.executor import Executor
from wattstack.warehouse.database import Warehouse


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
def test_a_block_waits_for_the_simulations_beside_it_unless_it_is_interrupted(park, tmp_path):
    executor = Executor(Warehouse(tmp_path / "park.duckdb"), workers=1)
    with pytest.raises(KeyboardInterrupt), executor.in_background([park]):
        raise KeyboardInterrupt
    assert executor.stored(park) is None

    with executor.in_background([park]):
        pass
    assert executor.stored(park).total("income") == pytest.approx(2 * 40)
