"""Runs a query on a Spark cluster, with exactly the rows that one machine gives.

The driver optimizes and lists the files. Tasks scan them, and Spark's shuffle brings their partial results
together. A task has no effect but its output, so Spark may run it again and nothing counts twice.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING

try:
    from pyspark import StorageLevel
except ModuleNotFoundError as missing:
    raise ModuleNotFoundError(
        "xolap.spark needs pyspark: pip install 'xolap[spark]'", name="pyspark"
    ) from missing
from pyspark.sql.types import StructField, StructType

from .. import _native, _request
from .._errors import InputError, QueryError, announce
from .._result import Numbers, is_native
from . import _tasks
from ._files import Files, Place

if TYPE_CHECKING:
    from pyspark import RDD
    from pyspark.sql import DataFrame, SparkSession
    from typing_extensions import Unpack

__all__ = ["run"]

# One task merges at most this many partial results.
_FAN_IN = 32


def run(
    spark: SparkSession,
    query: _request.Query,
    inputs: _request.Inputs | None = None,
    *,
    tasks: int | None = None,
    numbers: Numbers = "exact",
    **options: Unpack[_request.Options],
) -> DataFrame:
    """Runs a query now, and gives its rows, in order, with the columns of `xolap.run`.

    `inputs` are files, folders or globs, on any file system that Spark reads. `tasks` is how many tasks
    share the files that are on a mounted disk; by default the cores and the bytes decide.
    With `numbers="native"`, counts are longs and the other measures doubles.
    """
    if not hasattr(spark, "_jsc") or type(spark).__module__.startswith("pyspark.sql.connect"):
        raise QueryError("xolap needs a classic Spark session, and this one is Spark Connect's")
    if tasks is not None and tasks < 1:
        raise QueryError("`tasks` must be at least 1")
    native = is_native(numbers)
    context = spark.sparkContext
    threads = options.get("threads") or int(context.getConf().get("spark.task.cpus", "1"))

    place = Place.of(spark, inputs)
    with _request.request(query, place.local, options) as request:
        plan, local_files = _native.split(request)
    if local_files is None:
        raise QueryError("Spark reads only files, and an input is a pipe")
    files = Files(spark, local_files, place.remote, tasks)

    with _tasks.reraising():
        if plan.needs_links():
            plan = _with_links(plan, files, threads)
        shipped = context.broadcast(bytes(plan))
        parts = files.map_partitions(partial(_tasks.scan, shipped, threads))
        finished = _merged(parts).mapPartitions(partial(_tasks.finish, shipped, files.count, native))
        # The rows stay on an executor. Only the header, which the schema needs, comes to the driver.
        finished.persist(StorageLevel.MEMORY_AND_DISK)
        [header] = finished.flatMap(_tasks.headers).collect()
    # The run has refused all other warnings itself. Those about types arise only with a data frame.
    if options.get("deny_warnings") and (denied := [text for is_warning, text in header.notes if is_warning]):
        raise InputError("\n  and: ".join(denied), help="`deny_warnings` makes each warning an error")
    announce(header.notes)
    fields = [StructField(name, data_type) for name, data_type in header.columns]
    return spark.createDataFrame(finished.flatMap(_tasks.rows), StructType(fields), verifySchema=False)


def _with_links(plan: _native.SplitPlan, files: Files, threads: int) -> _native.SplitPlan:
    """The first pass. Every task of the second needs all the links, so they do come to the driver."""
    shipped = files.context.broadcast(bytes(plan))
    links = _native.Links()
    for _, held in sorted(files.map_partitions(partial(_tasks.scan_links, shipped, threads)).collect()):
        links.append(held)
    shipped.unpersist()
    return plan.with_links(links)


def _merged(parts: RDD[_tasks.Part]) -> RDD[_tasks.Part]:
    """Merges in a tree of shuffles, down to one partition."""
    while parts.getNumPartitions() > 1:
        width = math.ceil(parts.getNumPartitions() / _FAN_IN)
        parts = parts.mapPartitionsWithIndex(_numbered).partitionBy(width, int).values()
        if width > 1:
            parts = parts.mapPartitions(_tasks.merge)
    return parts


def _numbered(partition: int, parts: Iterable[_tasks.Part]) -> Iterator[tuple[int, _tasks.Part]]:
    return ((partition, part) for part in parts)
