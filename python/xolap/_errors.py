"""Exceptions and warnings."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Iterable


class Error(Exception):
    """The cause of a failure; its place, if it has one; and perhaps what to do about it."""

    def __init__(
        self,
        message: str,
        file: str | None = None,
        line: int | None = None,
        column: int | None = None,
        help: str | None = None,
    ) -> None:
        super().__init__(message, file, line, column, help)
        self.message = message
        self.file = file
        self.line = line
        self.column = column
        self.help = help

    def __str__(self) -> str:
        place = "" if self.file is None else f"{self.file}:{self.line}:{self.column}: "
        return place + self.message + (f"\n  help: {self.help}" if self.help else "")


class QueryError(Error):
    """A mistake in a call, query, pattern, plan or rule."""


class InputError(Error):
    """A fault in the data."""


class LimitError(Error):
    """A limit was passed, which the option `limits` can raise."""


class FileError(Error):
    """A file could not be read or written."""


class ResultWarning(UserWarning):
    """The result may not be what was meant, as when a path never matched."""


def announce(notes: Iterable[tuple[bool, str]]) -> None:
    """Warns the caller of the calling function. Notes that only help to read a result are logged."""
    for is_warning, text in notes:
        if is_warning:
            warnings.warn(text, ResultWarning, stacklevel=3)
        else:
            logging.getLogger("xolap").info("%s", text)
