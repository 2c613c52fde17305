"""What `explain`, `compare`, `check` and `minimize` give."""

from __future__ import annotations

import json
from dataclasses import dataclass
from html import escape
from typing import Any


class _Printed:
    def __init__(self, text: str, data: str) -> None:
        self._text = text
        self._data = data

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--format json`."""
        data: dict[str, Any] = json.loads(self._data)
        return data

    def __repr__(self) -> str:
        return self._text


class Report(_Printed):
    """Prints as the command's report does. `passed` is whether the command would exit with 0."""

    def __init__(self, text: str, data: str, passed: bool) -> None:
        super().__init__(text, data)
        self.passed = passed


class Explanation(_Printed):
    """Prints as `xolap explain` does, and in a notebook draws its plans. `dot` is for Graphviz."""

    def __init__(self, text: str, data: str, dot: str, html: str) -> None:
        super().__init__(text, data)
        self.dot = dot
        self._html = html

    def _repr_html_(self) -> str:
        details = f"<details><summary>As text</summary><pre>{escape(self._text)}</pre></details>"
        return self._html + details


@dataclass(frozen=True)
class Minimized:
    """A pattern as XPath, why each branch could go, and whether no smaller pattern can exist."""

    pattern: str
    removals: tuple[str, ...]
    proved_minimal: bool

    def __str__(self) -> str:
        return self.pattern
