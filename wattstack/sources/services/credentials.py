"""Makes a service's client, with the credentials that the environment holds for it."""

import os
from pathlib import Path
from urllib.parse import urlsplit

from wattstack.core.errors import InputError
from wattstack.sources.services.catalogue import Query
from wattstack.sources.services.client import Client
from wattstack.sources.services.oauth import OAuthClient
from wattstack.sources.services.service import Feed


def client_for(query: Query, feed: Feed, next_request_file: Path) -> Client:
    service, prefix = query.service, query.source.upper()
    is_public = query.base_url == service.url
    # The limits are those of the public address; any other says so itself, with `Retry-After`.
    pause_seconds = (feed.pause_seconds or service.pause_seconds) if is_public else 0
    common = (service.title, query.base_url, pause_seconds, next_request_file)
    quota = feed.quota or service.quota
    if service.token_url is None:
        variable = f"{prefix}_API_KEY"
        key = _credential(variable) if service.key_help else ""
        if service.key_help and not key:
            raise InputError(
                f"{service.title} needs a key in the environment variable {variable}. "
                f"Get one from {service.key_help}."
            )
        return Client(*common, variable, key, quota)
    variables = f"{prefix}_CLIENT_ID and {prefix}_CLIENT_SECRET"
    client_id, secret = _credential(f"{prefix}_CLIENT_ID"), _credential(f"{prefix}_CLIENT_SECRET")
    if not (client_id and secret):
        raise InputError(
            f"{service.title} needs a client's id and secret in the environment variables "
            f"{variables}. Get them from {service.key_help}."
        )
    # Another address gives its own tokens, so that it never receives one for the public service.
    token_url = (
        service.token_url if is_public else query.base_url + urlsplit(service.token_url).path
    )
    return OAuthClient(*common, variables, secret, quota, token_url, client_id)


def _credential(variable: str) -> str:
    """The variable's value, or nothing if it could not be sent."""
    value = os.environ.get(variable, "").strip()
    return value if value.isascii() and value.isprintable() else ""
