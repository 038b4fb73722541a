"""Dagster's UI, as a user clicks through it."""

import re
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress

from commands import eventually

LOCATION = "/locations/wattstack.pipelines.workspace"


class Browser:
    def __init__(self, page, address, screenshots):
        self.page, self.address, self.screenshots = page, address, screenshots
        page.set_default_timeout(150_000)
        # Dagster's welcome may come and go at any moment, so closing it must never wait for it.
        page.add_locator_handler(
            page.get_by_role("button", name="Skip"),
            lambda skip: skip.evaluate_all("buttons => buttons.forEach(button => button.click())"),
            no_wait_after=True,
        )

    @contextmanager
    def at(self, path):
        """Yields the page, and leaves a screenshot of it."""
        self.page.goto(self.address + path)
        try:
            yield self.page
        finally:
            number = len(list(self.screenshots.glob("*.png")))
            self.page.screenshot(path=self.screenshots / f"{number:02}.png")
            # An open page keeps the server and the browser busy.
            self.page.goto("about:blank")

    def shows(self, path, *texts):
        with self.at(path) as page:
            for text in texts:
                page.get_by_text(text).first.wait_for()

    def shows_row(self, path, key, value):
        with self.at(path) as page:
            row = page.get_by_role("row").filter(has_text=key)
            row.filter(has_text=re.compile(rf"{value}\b")).first.wait_for()

    def materialise(self, path, days, button="Materialize…"):
        with self.at(path) as page:
            page.get_by_role("button", name=button).first.click()
            dialog = page.get_by_role("dialog")
            field = dialog.get_by_placeholder(re.compile("ex:|No matching"))
            launch = dialog.get_by_role("button", name=re.compile("^Launch"))

            def chosen():
                # The dialog may still be loading, and then forgets what was typed.
                field.fill(days)
                field.press("Enter")
                page.wait_for_timeout(1000)
                return launch.is_enabled()

            eventually(chosen)
            launch.click()
            dialog.wait_for(state="hidden")


@contextmanager
def tunnel(address):
    """Forwards another port of this machine to the address, as `ssh -L` does."""

    def copy(source, target):
        with suppress(OSError):
            while data := source.recv(65536):
                target.sendall(data)
            target.shutdown(socket.SHUT_WR)

    class Forward(socketserver.BaseRequestHandler):
        def handle(self):
            with socket.create_connection(("127.0.0.1", int(address.rpartition(":")[2]))) as far:
                threading.Thread(target=copy, args=(self.request, far), daemon=True).start()
                copy(far, self.request)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Forward) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_address[1]}"
        finally:
            server.shutdown()
