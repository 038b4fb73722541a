"""The last stage: annual KPIs and their caveats."""

from wattstack.engine.caveats import result_caveats, study_caveats
from wattstack.engine.freshness import Review, review
from wattstack.engine.inputs import current_basis
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.kpis import store_caveats, store_kpis
from wattstack.warehouse.series import series_caveats
from wattstack.warehouse.tables import read_frame, table_query


def summarise(study: Study, warehouse: Warehouse) -> Review:
    with warehouse.exclusive_work():
        reviewed = review(study, warehouse)
        with warehouse.transaction(write=True):
            store_kpis(warehouse, study)
            kpis, days = (read_frame(warehouse, table_query(name)) for name in ("kpis", "days"))
            store_caveats(
                warehouse,
                [
                    *study_caveats(study),
                    *series_caveats(warehouse),
                    *result_caveats(study, kpis, days, reviewed),
                ],
            )
            warehouse.set_note("kpis_basis", current_basis(study, warehouse))
    return reviewed
