"""Puts text into SQL, for the warehouse and for the queries of the report's sections."""


def quoted(text: object) -> str:
    """A string literal, for the few statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"
