"""A client that signs in with OAuth2's client credentials grant (RFC 6749, section 4.4)."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from wattstack.core.errors import OperationError
from wattstack.sources.services.client import Answer, Client, Parameters

_REFUSALS = rb"invalid_client|unauthorized_client"


@dataclass
class OAuthClient(Client):
    """Its `key` is the client's secret. Tokens are held in memory only."""

    token_url: str = ""
    client_id: str = field(default="", repr=False)
    tokens: list[str] = field(default_factory=list, repr=False)
    """All that were issued, so that none can show in a message. The last is in use."""

    def _secrets(self) -> list[str]:
        return [self.key, self.client_id, *self.tokens]

    def _get(self, url: str, params: Parameters | None, headers: Mapping[str, str]) -> Answer:
        if self.tokens:
            answer = super()._get(url, params, {**headers, **self._authorization()})
            if answer.status != 401:  # That is how a token's expiry shows.
                return answer
        self.tokens.append(self._new_token())
        return super()._get(url, params, {**headers, **self._authorization()})

    def _authorization(self) -> dict[str, str]:
        return {"Authorization": f"Bearer {self.tokens[-1]}"}

    def _new_token(self) -> str:
        form = {
            "grant_type": "client_credentials",
            "client_id": self.client_id,
            "client_secret": self.key,
        }
        answer = self._retried(lambda: self._ask(self.token_url, None, {}, form))
        if answer.status == 400 and re.search(_REFUSALS, answer.content):
            answer = replace(answer, status=401)
        if answer.status != 200:
            raise self._failure(answer, self.token_url)
        try:
            token = json.loads(answer.content)["access_token"]
        except (ValueError, TypeError, KeyError):
            token = None
        if not isinstance(token, str) or not re.fullmatch("[!-~]+", token):
            # The answer is not shown, because it may hold a token under another name.
            raise OperationError(f"{self.title} answered the sign-in without an access token.")
        return token
