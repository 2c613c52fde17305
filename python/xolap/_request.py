"""Checks the arguments of a call, and puts them in the one form that the native module takes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal, TypeAlias, TypedDict, TypeVar, get_args

from . import _toml
from ._errors import Error, QueryError

FilePath: TypeAlias = str | os.PathLike[str]
Query: TypeAlias = FilePath | Mapping[str, object]
Inputs: TypeAlias = FilePath | bytes | Iterable[FilePath | bytes]
# A path; or a name, the content, and whether the user named it and so it has to be XML.
Given: TypeAlias = str | tuple[str, bytes, bool]

Overlap: TypeAlias = Literal["once", "split", "fuse", "error"]
Totals: TypeAlias = Literal["grand", "rollup", "cube", "none"]
Executor: TypeAlias = Literal["auto", "tree", "stream"]
PlanKind: TypeAlias = Literal["optimized", "tax"]
OnBadValue: TypeAlias = Literal["error", "skip"]
OnBadFile: TypeAlias = Literal["error", "skip"]

T = TypeVar("T")


class Options(TypedDict, total=False):
    """The command's flags, as keyword arguments. None means the default."""

    by: str | Iterable[str] | None
    slice: Mapping[str, str | int | Iterable[str | int]] | None
    overlap: Overlap | None
    totals: Totals | None
    pivot: str | None
    sort: str | None
    top: int | None
    threads: int | None
    plan: PlanKind | None
    executor: Executor | None
    rules: FilePath | Iterable[FilePath] | None
    disable_rules: str | Iterable[str] | None
    on_bad_value: OnBadValue | None
    on_bad_file: OnBadFile | None
    recover: bool | None
    deny_warnings: bool | None
    encoding: str | None
    dtd: FilePath | None
    limits: Mapping[str, int | str] | None


@dataclass(frozen=True)
class Engine:
    threads: int
    executor: Executor | None
    rewrite: bool
    rules: list[FilePath]
    disable_rules: list[str]
    skip_bad_values: bool
    skip_bad_files: bool
    recover: bool
    deny_warnings: bool
    encoding: str | None
    dtd: FilePath | None
    limits: dict[str, str]


@dataclass(frozen=True)
class Request:
    path: FilePath
    text: str | None
    inputs: list[Given] | None
    by: list[str] | None
    slice: list[tuple[str, str]] | None
    overlap: Overlap | None
    totals: Totals | None
    pivot: str | None
    sort: str | None
    top: int | None
    options: Engine


def listed(given: T | Iterable[T] | None) -> list[T]:
    """One value stands for a list of one."""
    if isinstance(given, Iterable) and not isinstance(given, str | bytes | bytearray):
        return list(given)
    return [] if given is None else [given]


def engine(options: Options) -> Engine:
    _check(options)
    return Engine(
        threads=options.get("threads") or 0,
        executor=options.get("executor"),
        rewrite=options.get("plan") != "tax",
        rules=listed(options.get("rules")),
        disable_rules=listed(options.get("disable_rules")),
        skip_bad_values=options.get("on_bad_value") == "skip",
        skip_bad_files=options.get("on_bad_file") == "skip",
        recover=bool(options.get("recover")),
        deny_warnings=bool(options.get("deny_warnings")),
        encoding=options.get("encoding"),
        dtd=options.get("dtd"),
        limits={name: str(value) for name, value in (options.get("limits") or {}).items()},
    )


@contextmanager
def request(query: Query, inputs: Inputs | None, options: Options) -> Iterator[Request]:
    """Errors inside the block lose any place in a dict's text, which the user has never seen."""
    by, slices = options.get("by"), options.get("slice")
    given: list[object] = listed(inputs)
    members = [(name, str(key)) for name, keys in (slices or {}).items() for key in _keys(name, keys)]
    try:
        yield Request(
            path="" if isinstance(query, Mapping) else os.fspath(query),
            text=_toml.document(query) if isinstance(query, Mapping) else None,
            inputs=None if inputs is None else [_given(*numbered) for numbered in enumerate(given, 1)],
            by=None if by is None else listed(by),
            slice=None if slices is None else members,
            overlap=options.get("overlap"),
            totals=options.get("totals"),
            pivot=options.get("pivot"),
            sort=options.get("sort"),
            top=options.get("top"),
            options=engine(options),
        )
    except Error as error:
        if isinstance(query, Mapping) and error.file == "<query>":
            raise type(error)(error.message, help=error.help) from None
        raise


def _keys(dimension: str, keys: object) -> list[object]:
    if not (found := listed(keys)):
        raise QueryError(f"the slice of `{dimension}` names no key")
    return found


def _given(number: int, given: object) -> Given:
    if isinstance(given, bytes | bytearray):
        return (f"<input {number}>", bytes(given), True)
    if isinstance(given, str) and given.lstrip("\ufeff \r\n").startswith("<"):
        raise QueryError(f"input {number} is XML text, and not a path", help="pass content as bytes")
    if isinstance(given, str | os.PathLike):
        return os.fsdecode(given)
    raise TypeError(f"an input is a path or bytes, not {type(given).__name__}")


def _check(options: Mapping[str, object]) -> None:
    choices = {
        "overlap": Overlap,
        "totals": Totals,
        "executor": Executor,
        "plan": PlanKind,
        "on_bad_value": OnBadValue,
        "on_bad_file": OnBadFile,
    }
    for name, value in options.items():
        if name not in Options.__annotations__:
            raise TypeError(f"unknown option {name!r}; there are {', '.join(Options.__annotations__)}")
        if name in choices and value not in (None, *get_args(choices[name])):
            known = ", ".join(get_args(choices[name]))
            raise QueryError(f"`{value}` is no value for `{name}`", help=f"expected one of: {known}")
        if name in ("recover", "deny_warnings") and not (value is None or isinstance(value, bool)):
            raise QueryError(f"`{name}` is True or False, and {value!r} is neither")
        if name in ("top", "threads") and not (value is None or (isinstance(value, int) and value >= 0)):
            raise QueryError(f"`{name}` takes a count, and {value!r} is none")
