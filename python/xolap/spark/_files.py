"""Lists the inputs, and deals them out to tasks."""

from __future__ import annotations

import heapq
import math
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from pyspark import RDD
from pyspark.serializers import NoOpSerializer, PairDeserializer, UTF8Deserializer

from .._errors import FileError, InputError, QueryError
from .._request import Inputs, listed
from ._tasks import Numbered, reporting

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

T = TypeVar("T")

# More than this in a task makes a retry costly, and one slow machine hold up the rest.
_TASK_BYTES = 1 << 30
# Opening a file takes about as long as scanning this much.
_OPENING_BYTES = 16 << 10


class Stored(NamedTuple):
    """A file that only Spark can read."""

    uri: str
    size: int
    # In milliseconds, as the file system listed it.
    modified: int
    is_named: bool


class Place(NamedTuple):
    """Inputs on a mounted disk, which tasks open themselves, and the files on other file systems."""

    local: list[str] | None
    remote: list[Stored]

    @staticmethod
    def of(spark: SparkSession, inputs: Inputs | None) -> Place:
        if inputs is None:
            return Place(None, [])
        hadoop = _Hadoop(spark)
        local: list[str] = []
        remote: list[Stored] = []
        named: list[object] = listed(inputs)
        for given in named:
            if not isinstance(given, str | os.PathLike):
                raise QueryError(
                    f"Spark reads only files, and an input is of the type {type(given).__name__}"
                )
            name = os.fsdecode(given)
            if on_disk := re.fullmatch(r"file:(?://(?:localhost)?)?(/.*)", name, re.DOTALL):
                local.append(on_disk[1])
            elif hadoop.is_local and not re.match(r"[A-Za-z][\w+.-]+:/", name):
                local.append(name)
            else:
                remote += hadoop.files(name)
        return Place(local, remote)


class _Hadoop:
    """The file systems of a session. PySpark has no other way to them than its gateway to Java."""

    def __init__(self, spark: Any) -> None:
        self._path = spark._jvm.org.apache.hadoop.fs.Path
        self._configuration = spark._jsparkSession.sessionState().newHadoopConf()
        self.is_local: bool = self._configuration.get("fs.defaultFS", "file:").startswith("file:")

    def files(self, name: str) -> list[Stored]:
        path = self._path(name)
        system = path.getFileSystem(self._configuration)
        if system.exists(path):
            found = list(self._below(system, system.getFileStatus(path), is_named=True))
        elif matches := list(self._matches(system, name)):
            below = (file for match in matches for file in self._below(system, match, is_named=False))
            # `**/*` matches a folder and then its content.
            found = sorted(set(below), key=lambda file: file.uri.split("/"))
        else:
            raise FileError(f"{name}: no file matches")
        if not found:
            raise InputError(f"{name}: holds no XML files")
        return found

    def _matches(self, system: Any, pattern: str) -> Iterator[Any]:
        """Hadoop reads `**` as `*`, so the folders that it stands for are listed here."""
        deep = re.fullmatch(r"(|.*?/)\*\*(?:/(.*))?", pattern, re.DOTALL)
        if not deep:
            yield from system.globStatus(self._path(pattern)) or ()
            return
        pending = list(system.globStatus(self._path(deep[1] or ".")) or ())
        while pending:
            if (folder := pending.pop()).isDirectory():
                path = folder.getPath()
                yield from self._matches(system, f"{_literal(path.toString())}/{deep[2] or '*'}")
                pending += (
                    child for child in system.listStatus(path) if not _is_hidden(child.getPath().getName())
                )

    def _below(self, system: Any, status: Any, *, is_named: bool) -> Iterator[Stored]:
        path = status.getPath()
        name = path.getName()
        if not is_named and _is_hidden(name):
            return
        if status.isDirectory():
            for child in sorted(system.listStatus(path), key=lambda child: child.getPath().getName()):
                yield from self._below(system, child, is_named=False)
        elif not (name.startswith(("_", ".")) or name.endswith("._COPYING_")):
            yield Stored(path.toString(), status.getLen(), status.getModificationTime(), is_named)
        elif is_named or ".xml" in name.lower():
            raise FileError(
                f"{path.toString()}: Spark does not read a file with such a name", help="rename it"
            )


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or name in ("__MACOSX", "_temporary")


def _literal(uri: str) -> str:
    """The glob that matches just this."""
    return re.sub(r"[\\*?\[\]{}]", r"\\\g<0>", uri)


def balanced(sizes: Sequence[int], tasks: int) -> list[list[int]]:
    """The positions of the files of each task. The largest file goes first, to the task that has least."""
    loads = [(0, task) for task in range(min(tasks, len(sizes)))]
    shares: list[list[int]] = [[] for _ in loads]
    for file in sorted(range(len(sizes)), key=lambda file: -sizes[file]):
        load, task = loads[0]
        shares[task].append(file)
        heapq.heapreplace(loads, (load + sizes[file] + _OPENING_BYTES, task))
    return [sorted(share) for share in shares]


class Files:
    """All the inputs of a job, in partitions."""

    def __init__(
        self, spark: SparkSession, local: list[str], remote: list[Stored], tasks: int | None
    ) -> None:
        self.context = spark.sparkContext
        self.count = len(local) + len(remote)
        if not self.count:
            raise QueryError("there is no input", help="name a file after the query, or in its `inputs`")
        numbered = list(enumerate(remote, len(local)))

        # Spark would pass over an empty file in silence.
        empty = [(number, file) for number, file in numbered if not file.size]
        opened: list[Numbered] = [(number, os.path.abspath(file)) for number, file in enumerate(local)]
        opened += [(number, (file.uri, b"", file.is_named)) for number, file in empty]
        sizes = [os.path.getsize(file) if os.path.exists(file) else 0 for file in local] + [0] * len(empty)
        cores = self.context.defaultParallelism
        tasks = tasks or cores * max(1, math.ceil(sum(sizes) / _TASK_BYTES / cores))
        self._shares = [[opened[file] for file in share] for share in balanced(sizes, tasks)]

        self._stored: dict[str, list[tuple[int, Stored]]] = {}
        for number, file in numbered:
            if file.size:
                self._stored.setdefault(file.uri, []).append((number, file))
        # Spark packs these into partitions by size.
        self._contents = _contents(spark, self._stored) if self._stored else None

    def map_partitions(self, work: Callable[[Iterable[Numbered]], Iterable[T]]) -> RDD[T]:
        results = []
        if self._shares:
            shares = self.context.parallelize(self._shares, len(self._shares))
            results.append(shares.mapPartitions(lambda held: work(chain.from_iterable(held))))
        if self._contents:
            results.append(self._contents.flatMap(partial(_numbered, self._stored)).mapPartitions(work))
        return results[0] if len(results) == 1 else self.context.union(results)


def _contents(spark: Any, uris: Iterable[str]) -> RDD[tuple[str, bytes]]:
    """Each file's time of change, a space and its URI; and its bytes.

    They leave Java as they do for `binaryFiles`: pickled rows take twice as long.
    """
    reader = spark.read.format("binaryFile")
    reader = reader.options(recursiveFileLookup=True, ignoreCorruptFiles=False, ignoreMissingFiles=False)
    files = reader.load([_literal(uri) for uri in uris])
    files = files.selectExpr("concat(unix_millis(modificationTime), ' ', path)", "content")
    encoders = spark._jvm.org.apache.spark.sql.Encoders
    pairs = getattr(files._jdf, "as")(encoders.tuple(encoders.STRING(), encoders.BINARY()))
    framing = PairDeserializer(UTF8Deserializer(), NoOpSerializer())  # type: ignore[no-untyped-call]
    return RDD(pairs.javaRDD(), spark.sparkContext, framing)


def _numbered(stored: dict[str, list[tuple[int, Stored]]], file: tuple[str, bytes]) -> list[Numbered]:
    """A file that was named twice counts twice, as on one machine. Every pass must find it as it was listed."""
    (modified, uri), content = file[0].split(" ", 1), file[1]
    with reporting():
        if any((known.size, known.modified) != (len(content), int(modified)) for _, known in stored[uri]):
            raise InputError(
                f"{uri}: the file changed while it was being read",
                help="run again when nothing writes to it, or on a copy",
            )
    return [(number, (uri, bytes(content), known.is_named)) for number, known in stored[uri]]
