from series_files import read  # noqa: F401  (a fixture)
from services import server  # noqa: F401  (a fixture)
