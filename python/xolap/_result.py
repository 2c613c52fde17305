"""The table that a run gives."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal
from html import escape
from typing import TYPE_CHECKING, Literal, TypeAlias

from . import _native
from ._errors import QueryError, announce

if TYPE_CHECKING:
    import pandas

Value: TypeAlias = str | Decimal | None
Format: TypeAlias = Literal["csv", "raw-csv", "json", "xml", "parquet", "arrow"]
Numbers: TypeAlias = Literal["exact", "native"]

_ROWS_SHOWN = 60


def is_native(numbers: Numbers) -> bool:
    if numbers not in ("exact", "native"):
        raise QueryError(f"`numbers` is {numbers!r}", help="expected one of: exact, native")
    return numbers == "native"


class Result:
    """A table with the CSV's columns, which pyarrow, polars and DuckDB read as it is.

    A total has the key None and the level `(all)`. The missing row has the key None and the level that
    was asked for. Measures are exact decimals, of a type that the query decides and not the data.
    """

    def __init__(self, answer: _native.Answer) -> None:
        self._answer = answer

    @property
    def columns(self) -> list[str]:
        return [name for name, _ in self._answer.columns()]

    @property
    def notes(self) -> list[str]:
        """What the command would say on standard error."""
        notes = self._answer.run_notes()
        return [f"{'warning' if is_warning else 'note'}: {text}" for is_warning, text in notes]

    def rows(self) -> list[tuple[Value, ...]]:
        return list(self)

    def to_dict(self) -> dict[str, list[Value]]:
        """The values of each column."""
        return {
            name: [Decimal(text) if kind != "string" and text else text for text in self._answer.texts(at)]
            for at, (name, kind) in enumerate(self._typed_columns())
        }

    def to_pandas(self, *, exact: bool = True) -> pandas.DataFrame:
        """Counts are `Int64`. Other measures are `Decimal`s, or floats if native or not `exact`."""
        import pandas

        def series(values: Sequence[Value], kind: str) -> pandas.Series:
            if kind == "string":
                return pandas.Series(values, dtype="string")
            is_whole = kind in ("int64", "decimal128(38, 0)")
            if is_whole and all(-(2**63) <= int(value or 0) < 2**63 for value in values):
                return pandas.Series(
                    [None if value is None else int(value) for value in values], dtype="Int64"
                )
            return pandas.Series(values, dtype=object if exact and kind != "float64" else float)

        values = self.to_dict()
        return pandas.DataFrame({name: series(values[name], kind) for name, kind in self._typed_columns()})

    def to_bytes(self, format: Format = "csv") -> bytes:
        """What the command writes in this format."""
        written = self._answer.write(format)
        if format in ("parquet", "arrow"):
            announce(self._answer.type_warnings())
        return written

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """The Arrow PyCapsule interface. Each call gives a new stream; a requested schema is left to the reader."""
        stream = self._answer.arrow_stream()
        announce(self._answer.type_warnings())
        return stream

    def _typed_columns(self) -> list[tuple[str, str]]:
        """Each column's name, and the name of its type in Arrow."""
        return list(zip(self.columns, self._answer.types(), strict=True))

    def __len__(self) -> int:
        return len(self._answer)

    def __iter__(self) -> Iterator[tuple[Value, ...]]:
        return zip(*self.to_dict().values(), strict=True)

    def __str__(self) -> str:
        return str(self._answer)

    def __repr__(self) -> str:
        lines = str(self).splitlines()
        if len(self) > _ROWS_SHOWN:
            lines[_ROWS_SHOWN:] = [f"... {len(self):,} rows in all; print() shows them"]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        def cell(tag: str, text: str | None, kind: str) -> str:
            side = "left" if kind == "string" else "right"
            return f'<{tag} style="text-align:{side}">{escape(text or "")}</{tag}>'

        columns = [
            [
                cell("th", name, kind),
                *(cell("td", text, kind) for text in self._answer.texts(at)[:_ROWS_SHOWN]),
            ]
            for at, (name, kind) in enumerate(self._typed_columns())
        ]
        rows = "".join(f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
        more = [f"The first {_ROWS_SHOWN} of {len(self):,} rows."] if len(self) > _ROWS_SHOWN else []
        return f"<table>{rows}</table>" + "".join(f"<p>{escape(note)}</p>" for note in more + self.notes)
