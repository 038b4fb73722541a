"""Posts JSON to a webhook."""

import httpx
from tenacity import retry, retry_if_exception_type, stop_after_attempt, wait_fixed


def post(url: str, body: bytes, timeout_seconds: float) -> str | None:
    """Try three times. Returns what went wrong, without the address, which may hold a secret."""
    try:
        _post(url, body, timeout_seconds)
    except httpx.HTTPStatusError as error:
        return f"answered {error.response.status_code}"
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        return f"could not be reached ({type(error).__name__})"
    return None


@retry(
    retry=retry_if_exception_type(httpx.HTTPError),
    stop=stop_after_attempt(3),
    wait=wait_fixed(1),
    reraise=True,
)
def _post(url: str, body: bytes, timeout_seconds: float) -> None:
    headers = {"Content-Type": "application/json"}
    httpx.post(url, content=body, headers=headers, timeout=timeout_seconds).raise_for_status()
