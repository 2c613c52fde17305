"""Right totals over XML with complex hierarchies.

>>> import xolap
>>> query = {"facts": "//book", "measures": {"total": "sum(@price)"}}
>>> xolap.run(query, b'<sales><book price="9.50"/><book price="3"/></sales>').rows()
[(Decimal('12.5'),)]

`xolap.spark.run` does the same on a cluster.
"""

from __future__ import annotations

from types import ModuleType
from typing import TYPE_CHECKING

from . import _native, _request
from ._errors import Error, FileError, InputError, LimitError, QueryError, ResultWarning, announce
from ._reports import Explanation, Minimized, Report
from ._request import FilePath, Inputs, Options, Query
from ._result import Numbers, Result, is_native

if TYPE_CHECKING:
    from collections.abc import Iterable, Mapping

    from typing_extensions import Unpack

__version__ = _native.VERSION
__all__ = [
    "Error",
    "Explanation",
    "FileError",
    "InputError",
    "LimitError",
    "Minimized",
    "Options",
    "QueryError",
    "Report",
    "Result",
    "ResultWarning",
    "check",
    "compare",
    "explain",
    "minimize",
    "run",
]


def run(
    query: Query, inputs: Inputs | None = None, *, numbers: Numbers = "exact", **options: Unpack[Options]
) -> Result:
    """Runs a query.

    `query` is the path of a `.toml` query or a `.plan`, or a dict with the keys of a query file.
    `inputs` replace the query's own: files, folders, globs, or the bytes of a file; one, or a list.
    With `numbers="native"`, data frames get integers for counts and floats for the other measures.
    """
    native = is_native(numbers)
    with _request.request(query, inputs, options) as request:
        answer = _native.run(request, native)
    announce(answer.run_notes())
    return Result(answer)


def explain(
    query: Query,
    inputs: Inputs | None = None,
    *,
    steps: bool = False,
    analyze: bool = False,
    alternatives: int = 0,
    **options: Unpack[Options],
) -> Explanation:
    """The plan before and after optimization, with costs and the rules that fired.

    `steps` adds the derivation, `analyze` runs the plan for actual rows and times, and `alternatives`
    lists that many of the next-cheapest plans.
    """
    with _request.request(query, inputs, options) as request:
        return Explanation(*_native.explain(request, steps, analyze, alternatives))


def compare(query: Query, inputs: Inputs | None = None, **options: Unpack[Options]) -> Report:
    """Runs classic TAX, correct TAX and the single pattern side by side.

    The report has passed if the plans that should agree do.
    """
    with _request.request(query, inputs, options) as request:
        text, data, passed, notes = _native.compare(request)
    announce(notes)
    return Report(text, data, passed)


def check(query: Query, inputs: Inputs | None = None, **options: Unpack[Options]) -> Report:
    """Reports where the data's hierarchies are not summarizable, and what that does to totals."""
    with _request.request(query, inputs, options) as request:
        text, data, passed, notes = _native.check(request)
    announce(notes)
    return Report(text, data, passed)


def minimize(
    pattern: str,
    require: str | Iterable[str] = (),
    *,
    dtd: FilePath | None = None,
    rules: FilePath | Iterable[FilePath] = (),
    disable_rules: str | Iterable[str] = (),
    limits: Mapping[str, int | str] | None = None,
) -> Minimized:
    """The smallest pattern with the same answers, given constraints such as `a/b` and `a//c`, or a DTD's."""
    options: Options = {"dtd": dtd, "rules": rules, "disable_rules": disable_rules, "limits": limits}
    smallest, removals, proved = _native.minimize(pattern, _request.listed(require), _request.engine(options))
    return Minimized(smallest, tuple(removals), proved)


if not TYPE_CHECKING:

    def __getattr__(name: str) -> ModuleType:
        """Imports `xolap.spark`, and so pyspark, only on first use."""
        if name == "spark":
            import importlib

            return importlib.import_module("xolap.spark")
        raise AttributeError(f"module 'xolap' has no attribute {name!r}")
