"""Sends requests with retries and rate limits, and keeps the API key out of every message.

httpx and tenacity are imported where they are used: they are slow to load, and most commands send
no request.
"""

import logging
import re
import ssl
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from email.utils import parsedate_to_datetime
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote, quote_plus

from wattstack.core.errors import InputError, OperationError

if TYPE_CHECKING:
    import httpx

ATTEMPTS = 4
BACK_OFF_SECONDS = 1.0
LONGEST_WAIT_SECONDS = 120
TIMEOUT_SECONDS = 90.0
MAX_ANSWER_BYTES = 500_000_000
_BAN_SECONDS = 600
_LOOPBACK = ("127.0.0.1", "localhost", "::1")

Parameters = Mapping[str, str | int]


class KeyRefused(InputError):
    """The service refused the API key. Unlike other failed requests, the user must fix this."""


class _HideTokens(logging.Filter):
    """httpx logs each address, and ENTSO-E takes its key there."""

    def filter(self, record: logging.LogRecord) -> bool:
        if "securityToken=" in (message := record.getMessage()):
            record.msg, record.args = re.sub(r"(securityToken=)[^&\s]+", r"\1***", message), ()
        return True


logging.getLogger("httpx").addFilter(_HideTokens())


@dataclass(frozen=True)
class Answer:
    status: int
    content: bytes = b""
    retry_after_seconds: float | None = None
    failure: str = ""
    """The connection error, if there was no answer at all."""

    @property
    def is_temporary_failure(self) -> bool:
        return self.status in (0, 408, 429) or self.status >= 500

    @property
    def is_over_quota(self) -> bool:
        """Some gateways answer 403 when a day's requests are used up, as they do to a wrong key."""
        return self.status == 429 or (self.status == 403 and b"quota" in self.content.lower())


@dataclass
class Client:
    title: str
    base_url: str
    pause_seconds: float
    next_request_file: Path
    """Holds the time before which the service must not be asked again, for all processes."""
    key_variable: str
    key: str = field(default="", repr=False)
    quota: str | None = None

    def get(
        self,
        path: str,
        params: Parameters | None = None,
        headers: Mapping[str, str] | None = None,
        no_data: str | None = None,
        may_be_absent: bool = False,
    ) -> bytes | None:
        """Return the answer's body, or None if it is empty or matches the pattern `no_data`."""

        def is_empty(answer: Answer) -> bool:
            text = answer.content[:3000].decode(errors="replace")
            return bool(no_data and answer.status < 500 and re.search(no_data, text, re.I))

        answer = self._get(self.base_url.rstrip("/") + path, params, headers or {})
        if answer.status == 204 or is_empty(answer) or (may_be_absent and answer.status == 404):
            return None
        if answer.status == 200:
            return answer.content
        raise self._failure(answer, self.base_url)

    def scrubbed(self, text: str) -> str:
        for secret in sorted(self._secrets(), key=len, reverse=True):
            for spelling in (secret, quote(secret, safe=""), quote_plus(secret)):
                text = text.replace(spelling, "***") if spelling else text
        return text

    def _secrets(self) -> list[str]:
        return [self.key]

    def _get(self, url: str, params: Parameters | None, headers: Mapping[str, str]) -> Answer:
        return self._retried(lambda: self._ask(url, params, headers))

    def _retried(self, ask: Callable[[], Answer]) -> Answer:
        import tenacity

        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_result(lambda answer: answer.is_temporary_failure),
            wait=tenacity.wait_exponential(BACK_OFF_SECONDS),
            stop=tenacity.stop_after_attempt(ATTEMPTS),
            retry_error_callback=lambda state: state.outcome and state.outcome.result(),
        )
        answer = retrying(ask)
        if answer.is_over_quota and answer.retry_after_seconds is None:
            self._hold_off(_BAN_SECONDS)
        return answer

    def _ask(
        self,
        address: str,
        params: Parameters | None,
        headers: Mapping[str, str],
        form: Mapping[str, str] | None = None,
    ) -> Answer:
        """One attempt: a GET, or a POST of `form`."""
        import httpx

        self._wait_for_turn()
        try:
            url = httpx.URL(address)
            # Redirects are not followed: they could take the key elsewhere.
            with httpx.stream(
                "POST" if form else "GET",
                url,
                params=params,
                data=form,
                headers={"User-Agent": "wattstack", **headers},
                timeout=httpx.Timeout(TIMEOUT_SECONDS, connect=min(TIMEOUT_SECONDS, 10)),
                verify=_tls_context(),
                trust_env=url.host not in _LOOPBACK,
            ) as response:
                answer = self._received(response)
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            answer = Answer(0, failure=f"{type(error).__name__}: {error}")
        must_wait = answer.is_temporary_failure or answer.is_over_quota
        asked_seconds = answer.retry_after_seconds if must_wait else None
        self._hold_off(max(self.pause_seconds, asked_seconds or 0))
        return answer

    def _received(self, response: "httpx.Response") -> Answer:
        content, deadline = bytearray(), time.monotonic() + 10 * TIMEOUT_SECONDS
        for piece in response.iter_bytes():
            content += piece
            if len(content) > MAX_ANSWER_BYTES or time.monotonic() > deadline:
                raise OperationError(f"{self.title} sent an answer without end. Try again later.")
        asked_seconds = _seconds(response.headers.get("Retry-After", ""))
        return Answer(response.status_code, bytes(content), asked_seconds)

    def _hold_off(self, seconds: float) -> None:
        self.next_request_file.write_text(str(time.time() + min(seconds, 86_400)))

    def _wait_for_turn(self) -> None:
        try:
            seconds = float(self.next_request_file.read_text()) - time.time()
        except (OSError, ValueError):
            return
        if seconds > LONGEST_WAIT_SECONDS:
            raise self._quota_spent(f"It takes no request for another {seconds / 60:.0f} minutes.")
        time.sleep(max(seconds, 0))

    def _quota_spent(self, more: str) -> OperationError:
        quota = f"quota of {self.quota}" if self.quota else "quota of requests"
        return OperationError(f"{self.title}'s {quota} is spent. {more}")

    def _failure(self, answer: Answer, url: str) -> Exception:
        import httpx

        if answer.status == 0:
            return OperationError(
                f"{self.title} cannot be reached at {httpx.URL(url).host} "
                f"({self.scrubbed(answer.failure)})."
            )
        text = self.scrubbed(answer.content[:100_000].decode(errors="replace"))
        reason = re.search(r"<text>(.*?)</text>", text, re.S)
        said = " ".join(re.sub(r"<[^>]*>", " ", reason[1] if reason else text).split())[:300]
        if answer.is_over_quota:
            return self._quota_spent(f"It answered with status {answer.status}: {said or '-'}")
        if answer.status in (401, 403) and self.key:
            return KeyRefused(f"{self.title} refuses the key in {self.key_variable}: {said}")
        return OperationError(f"{self.title} answered with status {answer.status}: {said or '-'}")


@cache
def _tls_context() -> ssl.SSLContext:
    import httpx

    return httpx.create_ssl_context()


def _seconds(retry_after: str) -> float | None:
    """The header holds seconds, or a date."""
    if re.fullmatch(r"[0-9]+(\.[0-9]*)?", retry_after.strip()):
        return float(retry_after)
    try:
        return parsedate_to_datetime(retry_after).timestamp() - time.time()
    except ValueError:
        return None
