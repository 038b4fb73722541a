"""Stores valuations, sweeps and the outcomes of further simulations."""

import numpy as np
import pyarrow as pa

from wattstack.study.arrays import Floats
from wattstack.valuation.measures import discount_factors
from wattstack.valuation.outcome import Outcome
from wattstack.valuation.value import Valuation
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.rows import insert, insert_arrow

_SERIES_TABLES = ("series", "_samples", "_readings", "_sources", "_warnings")
_NOT_CASH = ("produced_mwh", "by_market")


def stored_outcome(warehouse: Warehouse, digest: str) -> Outcome | None:
    with warehouse.transaction() as connection:
        query = "SELECT outcome FROM _outcomes WHERE digest = ?"
        rows = connection.execute(query, [digest]).fetchall()
    return Outcome.from_json(rows[0][0]) if rows else None


def store_outcome(warehouse: Warehouse, digest: str, outcome: Outcome) -> None:
    with warehouse.transaction(write=True) as connection:
        connection.execute("DELETE FROM _outcomes WHERE digest = ?", [digest])
        connection.execute("INSERT INTO _outcomes VALUES (?, ?)", [digest, outcome.to_json()])


def store_valuation(warehouse: Warehouse, valuation: Valuation, discount_rate: float) -> None:
    """Replace the valuation, and add its yearly figures to KPIs that were just made."""
    with warehouse.transaction(write=True) as connection:
        connection.execute("DELETE FROM valuation; DELETE FROM cash_flows; DELETE FROM thresholds")
        insert(connection, "kpis", (row._asdict() for row in valuation.kpis))
        insert(connection, "valuation", (measure._asdict() for measure in valuation.measures))
        insert(connection, "thresholds", valuation.thresholds)
        if flows := valuation.flows:
            columns = {name: v for name, v in vars(flows).items() if name not in _NOT_CASH}
            columns |= {
                "year": np.arange(len(flows.net)),
                "cash_flow": flows.net,
                "discounted": flows.net * discount_factors(discount_rate, len(flows.net)),
            }
            insert(connection, "cash_flows", [columns])


def store_variants(warehouse: Warehouse, rows: pa.Table) -> None:
    with warehouse.transaction(write=True) as connection:
        connection.register("_incoming", rows)
        connection.execute("CREATE OR REPLACE TABLE variants AS FROM _incoming")
        connection.unregister("_incoming")


def stored_energy_mwh(warehouse: Warehouse, battery: str) -> dict[int, Floats]:
    """A battery's delivered state at each step's end, by year, on the days that KPIs count."""
    with warehouse.transaction() as connection:
        rows = connection.sql(
            """SELECT year(day) AS year, soc_mwh FROM deliveries JOIN days USING (day)
               WHERE asset = ? AND status = 'settled' AND NOT stale ORDER BY time""",
            params=[battery],
        ).to_arrow_table()
    years, soc_mwh = rows["year"].to_numpy(), rows["soc_mwh"].to_numpy()
    return {int(year): soc_mwh[years == year] for year in np.unique(years)}


def pack_series(warehouse: Warehouse, name: str) -> dict[str, bytes]:
    """A stored series as compressed Arrow, by table, to send to another process."""
    packed, options = {}, pa.ipc.IpcWriteOptions(compression="zstd")
    with warehouse.transaction() as connection:
        for table in _SERIES_TABLES:
            rows = connection.sql(f"FROM {table} WHERE name = ?", params=[name]).to_arrow_table()
            sink = pa.BufferOutputStream()
            with pa.ipc.new_stream(sink, rows.schema, options=options) as writer:
                writer.write_table(rows)
            packed[table] = sink.getvalue().to_pybytes()
    return packed


def unpack_series(warehouse: Warehouse, packed: dict[str, bytes]) -> None:
    with warehouse.transaction(write=True) as connection:
        for table in _SERIES_TABLES:
            insert_arrow(connection, table, pa.ipc.open_stream(packed[table]).read_all())
