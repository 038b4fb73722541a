"""DuckDB: the schema, transactions, and the KPIs and checks in SQL."""
