"""Stores what SQL needs to know of the study."""

import json

from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.rows import insert


def store_parts(warehouse: Warehouse, study: Study) -> None:
    parts = [
        {
            "name": name,
            "section": part.section,
            "type": getattr(part, "type", None),
            "facts": json.dumps(part.facts()),
        }
        for name, part in study.parts.items()
    ]
    behind = [
        {"connection": node, "asset": asset}
        for node in study.tree.leaves_first
        for asset in study.tree.assets_behind(node)
    ]
    uses = [
        {"part": given.part, "setting": given.field, "series": given.value}
        for given in study.inputs
        if isinstance(given.value, str)
    ]
    with warehouse.transaction(write=True) as connection:
        for table, rows in (("_parts", parts), ("_behind", behind), ("_uses", uses)):
            connection.execute(f"DELETE FROM {table}")
            insert(connection, table, rows)
