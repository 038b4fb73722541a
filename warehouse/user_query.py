"""Runs a query that the user wrote, which may read tables and files but write nothing.

The warehouse is attached read-only. That leaves two ways in which a SELECT could write a file: a
COPY in a WITH clause, and a table function such as `enable_logging`. Both are found among the
query's tokens. DuckDB gives no syntax tree for a PIVOT, and turning its file access off would stop
queries from reading the user's own files too.
"""

import re
from itertools import pairwise

import duckdb
import pyarrow as pa
import pyarrow.compute as pc

from wattstack.core.errors import InputError
from wattstack.warehouse.database import Connection, Warehouse, use_all_cores
from wattstack.warehouse.tables import PUBLIC_TABLES

_ONLY_READS = "Queries can only read: write one SELECT. To save the result, use `-o`."
_READING_FUNCTIONS = re.compile(
    r"(read|parquet|duckdb|pragma)_\w+|json_(each|tree)|generate_series|glob|icu_calendar_names"
    r"|pg_timezone_names|query_table|range|repeat(_row)?|sniff_csv|summary|unnest"
)
"""Any other table function is refused, and so are those that a later DuckDB adds."""


def read_only_query(warehouse: Warehouse, query: str) -> pa.Table:
    """The query's rows. A column with values that Python cannot hold is given as text."""
    if re.search("[\ud800-\udfff]", query):
        raise InputError("The query is not text in UTF-8. Check the terminal's encoding.")
    with warehouse.transaction() as connection:
        use_all_cores(connection)
        try:
            select = _single_select(connection.extract_statements(query))
            _refuse_writing(connection, _words(select))
            rows = connection.sql(select).to_arrow_table()
            columns = [c if _fits_python(c) else _as_text(connection, c) for c in rows.columns]
        except duckdb.Error as error:
            advice = f"The tables are: {', '.join(PUBLIC_TABLES)}."
            if isinstance(error, duckdb.BinderException) and "variants" in _words(query):
                advice = "The table `variants` gets its rows and columns from `wattstack sweep`."
            raise InputError(f"The query failed. {error}\n{advice}") from None
    return pa.Table.from_arrays(columns, rows.column_names)


def _single_select(statements: list[duckdb.Statement]) -> str:
    if not statements:
        raise InputError('The query is empty. Try "SELECT * FROM kpis".')
    kinds, query = [statement.type.name for statement in statements], statements[0].query
    if kinds == ["SELECT"]:
        return query
    # Any statement with a PIVOT in it has this type. Only one that reads can be a subquery.
    if kinds == ["MULTI"]:
        return f"FROM (\n{query.rstrip().removesuffix(';')}\n)"
    raise InputError(_ONLY_READS)


def _words(query: str) -> list[str]:
    """Its names, keywords and signs, in lower case, without quotes, strings and comments."""
    text, tokens = query.encode(), duckdb.tokenize(query)
    stops = [*(start for start, _ in tokens[1:]), len(text)]
    code = (
        text[start:stop].decode()
        for (start, kind), stop in zip(tokens, stops, strict=True)
        if kind.name not in ("string_const", "comment")
    )
    return re.findall(r'\w+|[^\s"]', " ".join(code).lower(), re.ASCII)


def _refuse_writing(connection: Connection, words: list[str]) -> None:
    if "copy" in words and "to" in words[words.index("copy") :]:
        raise InputError(_ONLY_READS)
    if not (called := [word for word, following in pairwise(words) if following == "("]):
        return
    found = connection.execute(
        "SELECT function_name FROM duckdb_functions() WHERE function_type = 'table'"
    ).fetchall()
    refused = {name for (name,) in found if not _READING_FUNCTIONS.fullmatch(name)}
    for word in called:
        if word in refused:
            raise InputError(f"Queries can only read, and `{word}` may write. Leave it out.")


def _fits_python(column: pa.ChunkedArray) -> bool:
    """Python's dates run from the year 1 to 9999, and it has no interval of months."""
    if pa.types.is_interval(column.type):
        return False
    try:
        if pa.types.is_temporal(column.type):
            pc.min_max(column).as_py()
        if pa.types.is_time(column.type) or pa.types.is_nested(column.type):
            column.to_pandas()
            column.to_pylist()
    except (OverflowError, ValueError, NotImplementedError):
        return False
    return True


def _as_text(connection: Connection, column: pa.ChunkedArray) -> pa.ChunkedArray:
    values = connection.from_arrow(pa.table({"value": column}))
    return values.project("value::VARCHAR").to_arrow_table().column(0)
