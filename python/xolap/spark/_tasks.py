"""What runs on the executors."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from pyspark.sql.types import DataType, DecimalType, DoubleType, LongType, StringType

from .. import _errors, _native
from .._request import Given

if TYPE_CHECKING:
    from pyspark import Broadcast

# A file's place among all the inputs, and the file.
Numbered: TypeAlias = tuple[int, Given]
Field: TypeAlias = str | Decimal | int | float | None
Rows: TypeAlias = list[tuple[Field, ...]]

# Content that Spark has read is scanned once this much has gathered.
_BATCH_BYTES = 32 << 20
_BATCH_ROWS = 10_000
# Spark's decimals have no more digits.
_DIGITS = 38


class Part(NamedTuple):
    files: int
    partial: bytes


class Header(NamedTuple):
    columns: list[tuple[str, DataType]]
    notes: list[tuple[bool, str]]


def scan_links(
    shipped: Broadcast[bytes], threads: int, files: Iterable[Numbered]
) -> Iterator[tuple[int, bytes]]:
    with reporting():
        plan = _native.SplitPlan(shipped.value, threads)
        for number, file in files:
            yield number, plan.scan_links(file)


def scan(shipped: Broadcast[bytes], threads: int, files: Iterable[Numbered]) -> Iterator[Part]:
    with reporting():
        plan, partial, count = _native.SplitPlan(shipped.value, threads), _native.Partial(), 0
        for batch in _batches(file for _, file in files):
            plan.scan(batch, partial)
            count += len(batch)
        if count:
            yield Part(count, bytes(partial))


def merge(parts: Iterable[Part]) -> Iterator[Part]:
    with reporting():
        count, partial = _merged(parts)
        if count:
            yield Part(count, bytes(partial))


def finish(
    shipped: Broadcast[bytes], expected: int, native: bool, parts: Iterable[Part]
) -> Iterator[Header | Rows]:
    with reporting():
        count, partial = _merged(parts)
        if count != expected:
            raise _errors.FileError(f"Spark read {count} files of the {expected} that were listed")
        answer = _native.SplitPlan(shipped.value, 1).finish(partial, native)
    columns, values = [], []
    for at, ((name, decimal), type_name) in enumerate(zip(answer.columns(), answer.types(), strict=True)):
        data_type, read = _spark_type(type_name, decimal)
        columns.append((name, data_type))
        values.append([None if text is None else read(text) for text in answer.texts(at)])
    yield Header(columns, answer.notes())
    for start in range(0, len(answer), _BATCH_ROWS):
        yield list(zip(*(column[start : start + _BATCH_ROWS] for column in values), strict=True))


def headers(finished: Header | Rows) -> list[Header]:
    return [finished] if isinstance(finished, Header) else []


def rows(finished: Header | Rows) -> Rows:
    return [] if isinstance(finished, Header) else finished


def _spark_type(type_name: str, decimal: tuple[int, int] | None) -> tuple[DataType, Callable[[str], Field]]:
    """A column's type, and what makes a value of that type from its text."""
    if type_name == "int64":
        return LongType(), int
    if type_name == "float64":
        return DoubleType(), float
    if decimal and decimal[0] <= _DIGITS:
        return DecimalType(*decimal), Decimal
    return StringType(), str


def _merged(parts: Iterable[Part]) -> tuple[int, _native.Partial]:
    count, merged = 0, _native.Partial()
    for files, partial in parts:
        merged.merge(partial)
        count += files
    return count, merged


def _batches(files: Iterable[Given]) -> Iterator[list[Given]]:
    batch: list[Given] = []
    held = 0
    for file in files:
        batch.append(file)
        held += 0 if isinstance(file, str) else len(file[1])
        if held >= _BATCH_BYTES:
            yield batch
            batch, held = [], 0
    if batch:
        yield batch


@contextmanager
def reporting() -> Iterator[None]:
    """Only the text of a task's exception reaches the driver, so that has to hold all of the error."""
    try:
        yield
    except _errors.Error as error:
        raise RuntimeError(f"xolap failed with {json.dumps([type(error).__name__, *error.args])}") from error


@contextmanager
def reraising() -> Iterator[None]:
    """On the driver: raises the error that made a job fail, if it is one of ours."""
    try:
        yield
    except Exception as failure:
        found = re.search(r'^\s*RuntimeError: xolap failed with (\[".*\])$', str(failure), re.MULTILINE)
        if not found:
            raise
        name, *arguments = json.loads(found[1])
        raise getattr(_errors, name)(*arguments) from None
