"""`wattstack ui`."""

import errno
import os
import re
import socket
import sys
from ipaddress import IPv4Address, IPv6Address, ip_address
from pathlib import Path

from wattstack.assets.binding import Binding
from wattstack.core.errors import InputError
from wattstack.engine.home import Home, slug
from wattstack.examples.catalogue import write_demo
from wattstack.pipelines.commands import screen
from wattstack.pipelines.definitions import require_distinct_names
from wattstack.pipelines.failures import close_dead_runs
from wattstack.pipelines.instance import open_instance
from wattstack.study.loader import load_study
from wattstack.study.model import Study


def ui(home_path: Path | None, given: list[Path], port: int, host: str) -> None:
    home = Home.at(home_path)
    paths = [found for path in given for found in _studies_at(path)]
    paths = paths or _studies_in(Path()) or [write_demo(home.folder("demo"))]
    by_file = {path.resolve(): path for path in paths}
    studies = _valid_studies(list(by_file.values()))
    require_distinct_names(studies)
    if not _free_address(host, port).is_loopback:
        screen.warn(f"there is no login. Whoever reaches {host} can start and wipe runs.")
    for study in studies:
        home.warehouse(study)
    with open_instance(home, [slug(study.name) for study in studies]) as instance:
        for study in studies:
            close_dead_runs(instance, Binding(study, home))
    os.environ["WATTSTACK_HOME"] = str(home.path)
    os.environ["WATTSTACK_STUDIES"] = os.pathsep.join(map(str, by_file))
    screen.say(
        f"Showing {', '.join(s.name for s in studies)} at http://{host}:{port}. Ctrl-C stops it."
    )
    # Start in Dagster's folder, so that it does not import or read any of the user's files.
    os.chdir(home.folder("dagster"))
    command = [sys.executable, "-m", "wattstack.pipelines.webserver"]
    command += ["dev", "-m", "wattstack.pipelines.workspace"]
    os.execv(sys.executable, [*command, "--host", host, "--port", str(port)])


def _valid_studies(paths: list[Path]) -> list[Study]:
    """A mistake in one study is a warning, so that a restart never keeps the others down."""
    studies: list[Study] = []
    mistakes: list[str] = []
    for path in paths:
        try:
            studies.append(load_study(path))
        except InputError as error:
            if not path.is_file():
                raise
            mistakes += error.args
    if not studies:
        raise InputError(*mistakes)
    for mistake in mistakes:
        screen.warn(mistake)
    return studies


def _studies_at(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if found := _studies_in(path):
        return found
    raise InputError(f"{path}: this folder holds no study. `wattstack init` writes one.")


def _studies_in(folder: Path) -> list[Path]:
    """The folder's YAML files that have a `markets` key. Others are not studies."""
    return sorted(
        path
        for path in folder.iterdir()
        if path.suffix in (".yaml", ".yml")
        and path.is_file()
        and re.search(rb"""(^|[{,])\s*["']?markets["']?\s*:""", path.read_bytes(), re.M)
    )


def _free_address(host: str, port: int) -> IPv4Address | IPv6Address:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        with socket.create_server((host, port), family=family) as probe:
            return ip_address(probe.getsockname()[0])
    except OSError as error:
        if error.errno in (errno.EADDRINUSE, errno.EACCES):
            reason = os.strerror(error.errno)
            raise InputError(f"--port: {port} cannot be used ({reason}). Choose another.") from None
        raise InputError(
            f"--host: '{host}' is not an address of this machine. Give one, or leave it out."
        ) from None
