"""The public data services, on loopback."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import pytest

from wattstack.sources.services import client
from wattstack.sources.services.catalogue import SERVICES


@pytest.fixture
def server(monkeypatch, tmp_path):
    """Every service. `answer(path, query)` gives a body, or (status, body, headers)."""
    state = SimpleNamespace(answer=None, asked=[])

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            url = urlsplit(self.path)
            form = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
            query = dict(parse_qsl(form if self.command == "POST" else url.query))
            state.asked.append(
                SimpleNamespace(
                    method=self.command, path=url.path, query=query, headers=self.headers
                )
            )
            answer = state.answer(url.path, query)
            status, body, headers = answer if isinstance(answer, tuple) else (200, answer, {})
            body = body.encode() if isinstance(body, str) else body
            self.send_response(status)
            for name, value in {"Content-Length": len(body), **headers}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

        def do_POST(self):
            self.do_GET()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.handle_error = lambda *_: None
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        state.url = f"http://127.0.0.1:{running.server_port}"
        for source in SERVICES:
            monkeypatch.setenv(f"WATTSTACK_{source.upper()}_URL", state.url)
        monkeypatch.setenv("WATTSTACK_CACHE", str(tmp_path / "cache"))
        monkeypatch.setattr(client, "BACK_OFF_SECONDS", 0)
        yield state
        running.shutdown()
