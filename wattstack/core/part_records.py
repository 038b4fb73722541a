"""Typed records by the name of the part that they describe, and the state that is made of them."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self, TypeVar

from wattstack.core.values import Key

Record = TypeVar("Record", bound=NamedTuple)


@dataclass
class PartRecords:
    """Holds named tuples, of several types for each part.

    They are kept field by field, as the warehouse stores them. So the records of one part must not
    share a field's name, and a field that is None is not kept.
    """

    fields: dict[Key, Any] = field(default_factory=dict)

    def put(self, part: str, record: NamedTuple) -> None:
        self.fields |= {(part, k): v for k, v in record._asdict().items() if v is not None}

    def get(self, part: str, record: type[Record]) -> Record:
        """The part's record of that type, with defaults for the fields that were never put."""
        names = [name for name in record._fields if (part, name) in self.fields]
        make: Callable[..., Record] = record
        return make(**{name: self.fields[part, name] for name in names})

    def find(self, part: str, record: type[Record]) -> Record | None:
        """Like `get`, but None if the part has no such record."""
        return self.get(part, record) if (part, record._fields[0]) in self.fields else None

    def copy(self) -> Self:
        return type(self)(dict(self.fields))


class State(PartRecords):
    """What one day leaves to the next, in numbers, lists and dicts. It is empty on a cold start."""

    def to_json(self) -> str:
        return json.dumps({".".join(key): v for key, v in self.fields.items()}, sort_keys=True)

    @classmethod
    def from_json(cls, text: str | None) -> "State":
        # No part's name has a dot.
        stored = ((key.partition("."), value) for key, value in json.loads(text or "{}").items())
        return cls({(part, name): value for (part, _, name), value in stored})
