"""A copy of a study's tables in memory, for notebooks."""

from wattstack.warehouse.database import Connection, Warehouse, new_connection, use_all_cores


def copy_tables(warehouse: Warehouse) -> Connection:
    """Copy all tables but the internal ones to memory, in one transaction."""
    copy = new_connection()
    use_all_cores(copy)
    with warehouse.transaction() as connection:
        names = connection.execute(
            """SELECT table_name FROM duckdb_tables()
               WHERE database_name = current_database() AND NOT starts_with(table_name, '_')"""
        ).fetchall()
        for (name,) in names:
            copy.from_arrow(connection.sql(f"FROM {name}").to_arrow_table()).create(name)
    return copy
