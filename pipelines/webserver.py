"""`dagster dev`, with a web server that also serves the home's reports and bid files.

They share the UI's port, so one ssh tunnel or proxy reaches both. Dagster has no setting for
further routes, so two of its private names are replaced. A browser test opens the report.
"""

import sys
from typing import Any
from unittest.mock import patch

from starlette.responses import Response
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles

from wattstack.engine.home import SERVED_FOLDERS, Home

_MODULE = "wattstack.pipelines.webserver"


class _Files(StaticFiles):
    def file_response(self, *arguments: Any, **options: Any) -> Response:
        response = super().file_response(*arguments, **options)
        # A browser must never show an earlier run's copy.
        response.headers["Cache-Control"] = "no-store"
        return response


def _serve() -> None:
    from dagster_webserver import app, cli
    from dagster_webserver.webserver import DagsterWebserver

    class Webserver(DagsterWebserver[Any, Any]):
        def build_routes(self) -> list[Any]:
            folders = {name: _Files(directory=Home.at().folder(name)) for name in SERVED_FOLDERS}
            mounts = [Mount(f"/wattstack/{name}", files) for name, files in folders.items()]
            return [*mounts, *super().build_routes()]  # type: ignore[no-untyped-call]

    with patch.object(app, "DagsterWebserver", Webserver):
        cli.main()  # type: ignore[no-untyped-call]


def _dev() -> None:
    from dagster._cli import dev, main

    start = dev.open_ipc_subprocess  # type: ignore[attr-defined]

    def start_ours(command: list[str], **options: Any) -> Any:
        ours = [_MODULE if word == "dagster_webserver" else word for word in command]
        return start(ours, **options)

    with patch.object(dev, "open_ipc_subprocess", start_ours):
        main()  # type: ignore[no-untyped-call]


if __name__ == "__main__":
    _dev() if sys.argv[1] == "dev" else _serve()
