"""Writes a dict as a query file, so that it is read by the same code as one."""

import datetime
import os
from collections.abc import Iterable, Mapping
from decimal import Decimal

from ._errors import QueryError

_DEEPEST = 16


def document(table: Mapping[str, object]) -> str:
    return "\n".join(_entries(table, 0))


def _entries(table: Mapping[str, object], depth: int) -> list[str]:
    """A key whose value is None is left out."""
    return [
        f"{_text(str(key))} = {_value(value, depth + 1)}" for key, value in table.items() if value is not None
    ]


def _value(value: object, depth: int) -> str:
    if depth > _DEEPEST:
        raise QueryError("the query nests more deeply than any key allows")
    if isinstance(value, bool | int):
        return str(value).lower()
    if isinstance(value, os.PathLike):
        return _text(os.fsdecode(value))
    if isinstance(value, str | float | Decimal | datetime.date):
        return _text(str(value))
    if isinstance(value, Mapping):
        return "{" + ", ".join(_entries(value, depth)) + "}"
    if isinstance(value, Iterable) and not isinstance(value, bytes | bytearray):
        return "[" + ", ".join(_value(item, depth + 1) for item in value) + "]"
    raise QueryError(f"a query cannot hold a value of the type {type(value).__name__}")


def _text(text: str) -> str:
    return '"' + "".join(f"\\u{ord(c):04x}" if c < " " or c in '"\\\x7f' else c for c in text) + '"'
