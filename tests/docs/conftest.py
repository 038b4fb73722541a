from services import server  # noqa: F401  (a fixture)
