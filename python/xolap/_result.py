"""The table that a run gives."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal
from html import escape
from typing import TYPE_CHECKING, Literal, TypeAlias

from . import _native

if TYPE_CHECKING:
    import pandas

Value: TypeAlias = str | Decimal | None
Format: TypeAlias = Literal["csv", "raw-csv", "json", "xml", "parquet", "arrow"]

_ROWS_SHOWN = 60


class Result:
    """A table with the CSV's columns, which pyarrow, polars and DuckDB read as it is.

    A total has the key None and the level `(all)`. The missing row has the key None and the level that
    was asked for. Measures are exact decimals.
    """

    def __init__(self, answer: _native.Answer) -> None:
        self._answer = answer

    @property
    def columns(self) -> list[str]:
        return [name for name, _ in self._answer.columns()]

    @property
    def notes(self) -> list[str]:
        """What the command would say on standard error."""
        return [f"{'warning' if is_warning else 'note'}: {text}" for is_warning, text in self._answer.notes()]

    def rows(self) -> list[tuple[Value, ...]]:
        return list(self)

    def to_dict(self) -> dict[str, list[Value]]:
        """The values of each column."""
        return {
            name: [Decimal(text) if decimal and text else text for text in self._answer.texts(at)]
            for at, (name, decimal) in enumerate(self._answer.columns())
        }

    def to_pandas(self, *, exact: bool = True) -> pandas.DataFrame:
        """A column of whole numbers is `Int64`. Other measures are `Decimal`s, or floats if not `exact`."""
        import pandas

        def series(values: Sequence[Value], decimal: tuple[int, int] | None) -> pandas.Series:
            if not decimal:
                return pandas.Series(values, dtype="string")
            if decimal[1] == 0 and all(abs(int(value or 0)) < 2**63 for value in values):
                return pandas.Series(
                    [None if value is None else int(value) for value in values], dtype="Int64"
                )
            return pandas.Series(values, dtype=object if exact else float)

        values = self.to_dict()
        return pandas.DataFrame(
            {name: series(values[name], decimal) for name, decimal in self._answer.columns()}
        )

    def to_bytes(self, format: Format = "csv") -> bytes:
        """What the command writes in this format."""
        return self._answer.write(format)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """The Arrow PyCapsule interface. Each call gives a new stream; a requested schema is left to the reader."""
        return self._answer.arrow_stream()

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
        def cell(tag: str, text: str | None, decimal: object) -> str:
            return f'<{tag} style="text-align:{"right" if decimal else "left"}">{escape(text or "")}</{tag}>'

        columns = [
            [
                cell("th", name, decimal),
                *(cell("td", text, decimal) for text in self._answer.texts(at)[:_ROWS_SHOWN]),
            ]
            for at, (name, decimal) in enumerate(self._answer.columns())
        ]
        rows = "".join(f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
        more = [f"The first {_ROWS_SHOWN} of {len(self):,} rows."] if len(self) > _ROWS_SHOWN else []
        return f"<table>{rows}</table>" + "".join(f"<p>{escape(note)}</p>" for note in more + self.notes)
