"""Dagster's web server and daemon, and a webhook, all on loopback."""

import json
import os
import signal
import socket
import subprocess
import threading
import urllib.request
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

from commands import eventually

LAUNCH = """mutation($run: ExecutionParams!) { launchRun(executionParams: $run) {
    __typename ... on LaunchRunSuccess { run { id } } ... on Error { message } } }"""


def group_is_gone(group):
    listed = subprocess.run(["ps", "-eo", "pgid=,stat="], capture_output=True, text=True).stdout
    states = [line.split() for line in listed.splitlines()]
    return all(state.startswith("Z") for pgid, state in states if int(pgid) == group)


@contextmanager
def serving(arguments, cwd, stop):
    """Yields a function that asks GraphQL, and then requires the signal to stop everything."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    log = cwd / "server.log"
    with log.open("wb") as output:
        server = subprocess.Popen(
            [*arguments, "--port", str(port)],
            cwd=cwd,
            stdout=output,
            stderr=output,
            start_new_session=True,
            # A test run in the background inherits an ignored SIGINT.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def ask(query, **variables):
        assert server.poll() is None, log.read_text()
        body = json.dumps({"query": query, "variables": variables}).encode()
        headers = {"Content-Type": "application/json"}
        request = urllib.request.Request(f"http://127.0.0.1:{port}/graphql", body, headers)
        with direct.open(request, timeout=120) as answer:
            return json.load(answer)["data"]

    def answers():
        with suppress(OSError):
            return ask("{ version }")

    ask.address = f"http://127.0.0.1:{port}"
    try:
        eventually(answers)
        yield ask
        server.send_signal(stop)
        assert server.wait(120) == 0, log.read_text()
        eventually(lambda: group_is_gone(server.pid))
    finally:
        with suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGKILL)
        server.wait()


def shown_assets(ask):
    nodes = eventually(lambda: ask("{ assetNodes { assetKey { path } } }")["assetNodes"])
    return {"/".join(node["assetKey"]["path"]) for node in nodes}


def daemon_is_alive(ask):
    health = ask("{ instance { daemonHealth { allDaemonStatuses { required healthy } } } }")
    daemons = health["instance"]["daemonHealth"]["allDaemonStatuses"]
    return daemons and all(daemon["healthy"] for daemon in daemons if daemon["required"])


def launch(ask, job, first, last):
    found = ask(
        "{ repositoriesOrError { ... on RepositoryConnection { nodes { name location { name } }}}}"
    )["repositoriesOrError"]["nodes"][0]
    selector = {
        "repositoryName": found["name"],
        "repositoryLocationName": found["location"]["name"],
        "jobName": job,
    }
    tags = [
        {"key": f"dagster/asset_partition_range_{edge}", "value": day}
        for edge, day in (("start", first), ("end", last))
    ]
    launched = ask(LAUNCH, run={"selector": selector, "executionMetadata": {"tags": tags}})
    assert "run" in launched["launchRun"], launched

    def outcome():
        query = "query($id: ID!) { runOrError(runId: $id) { ... on Run { status } } }"
        status = ask(query, id=launched["launchRun"]["run"]["id"])["runOrError"]["status"]
        return status in ("SUCCESS", "FAILURE", "CANCELED") and status

    return eventually(outcome)


@contextmanager
def webhook(status=200):
    """Yields its address, and the list of what it has been sent."""
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(status)
            self.end_headers()

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/secret", received
        finally:
            server.shutdown()
