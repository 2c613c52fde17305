#!/usr/bin/env python3
"""Measures xolap on Spark beside Spark's own XML reader: one session, the same files, equal answers.

It needs the Python package with pyspark: pip install '.[spark]'
"""

import argparse
import os
import platform
import re
import shutil
import statistics
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import pyspark
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as sql

import xolap
import xolap.spark
from datasets import Datasets
from programs import BENCHES, REPOSITORY
from results import Figure, significant, table

SALES = BENCHES / "queries/sales.toml"
FILES, COPIES, PUBMED_COPIES = 8, 5, 8
BASELINE_FILES = 1300
READER = "Spark's XML reader"
ON_SPARK = "xolap on Spark"
THROUGH_SPARK = "xolap on Spark, files read by Spark"
ALONE = "xolap with no Spark"

# Only what the rollup reads, which also spares Spark a pass to infer a schema.
C1 = "struct<_name: string>"
C2 = f"struct<_name: string, C1: {C1}>"
C3 = f"struct<_name: string, C2: {C2}, C1: {C1}>"
BOOK = f"price decimal(10, 2), categories struct<C3: array<{C3}>, C2: array<{C2}>>"
CHAINS = {"C3": ["", ".C2", ".C2.C1", ".C1"], "C2": ["", ".C1"]}

Rows = Iterable[Sequence[object]]


def session(folder: Path) -> SparkSession:
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.memory": "4g",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.log.level": "ERROR",
        "spark.sql.shuffle.partitions": str(os.cpu_count()),
        # The same folder as a file system that only Spark can read, which is how HDFS and S3 are read.
        "spark.hadoop.fs.viewfs.mounttable.bench.link./data": folder.as_uri(),
    }
    return SparkSession.builder.master("local[*]").config(map=dict(settings)).getOrCreate()


def with_xml_reader(spark: SparkSession, folder: Path) -> DataFrame:
    """Repeats are removed inside each book, before `explode`, so that only the totals are shuffled."""
    members = ", ".join(
        f"transform(coalesce(categories.{outer}, array()), "
        f"c -> named_struct('key', c{inner}._name, 'level', '{(outer + inner)[-2:]}'))"
        for outer, inners in CHAINS.items()
        for inner in inners
    )
    known = f"filter(array_distinct(concat({members})), m -> m.key is not null)"
    total = "named_struct('key', cast(null as string), 'level', '(all)')"
    books = spark.read.format("xml").option("rowTag", "book").schema(BOOK).load(str(folder))
    members_of_books = books.selectExpr("price", f"explode(array_append({known}, {total})) as m")
    return members_of_books.groupBy("m.key", "m.level").agg(sql.sum("price"), sql.count("*"))


def copies(folder: Path, files: Sequence[Path], times: int) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for copy in range(times):
        for file in files:
            os.link(file, folder / f"{copy:02}-{file.name}")
    return folder


def in_turn(programs: dict[str, Callable[[], Rows]], runs: int, reader_runs: int) -> dict[str, float]:
    seconds: dict[str, list[float]] = {name: [] for name in programs}
    answers = set()
    for turn in range(runs):
        for name, program in programs.items():
            if name != READER or turn < reader_runs:
                start = time.perf_counter()
                rows = list(program())
                seconds[name].append(time.perf_counter() - start)
                answers.add(frozenset(map(tuple, rows)))
    if len(answers) != 1 or not answers.pop():
        sys.exit("the answers are empty, or differ")
    return {name: statistics.median(each) for name, each in seconds.items()}


def xolap_ways(spark: SparkSession, query: Path, folder: Path) -> dict[str, Callable[[], Rows]]:
    def on_spark(inputs: str) -> Rows:
        return xolap.spark.run(spark, query, inputs).collect()

    return {
        ON_SPARK: partial(on_spark, str(folder)),
        THROUGH_SPARK: partial(on_spark, f"viewfs://bench/data/{folder.name}"),
        ALONE: partial(xolap.run, query, folder),
    }


def sales(spark: SparkSession, data: Datasets, runs: int, reader_runs: int) -> str:
    def timed(folder: Path, runs: int) -> dict[str, float]:
        reader = {READER: lambda: with_xml_reader(spark, folder).collect()}
        return in_turn({**reader, **xolap_ways(spark, SALES, folder)}, runs, reader_runs)

    def size(folder: Path) -> str:
        return f"{sum(file.stat().st_size for file in folder.iterdir()) / 1e6:,.0f} MB"

    small = data.sales_in_files(FILES)
    large = copies(data.folder / "spark-sales", sorted(small.iterdir()), COPIES)
    # Starts Python's workers, and lets Java compile.
    timed(small, 1)
    times = {size(folder): timed(folder, runs) for folder in (small, large)}
    rows = [
        [name, *(f"{significant(each[name])} s" for each in times.values())]
        for name in (READER, ON_SPARK, THROUGH_SPARK, ALONE)
    ]
    speedups = [
        Figure(f"{name}, {size}", each[READER] / each[name], "\N{MULTIPLICATION SIGN}", at_least=10).row()
        for name in (ON_SPARK, THROUGH_SPARK)
        for size, each in times.items()
    ]
    parts = [
        table(["Sales rollup", *times], rows, [1, 2]),
        table(["Beside Spark's XML reader", "Faster by", "Goal", ""], speedups, [1]),
        machine(runs, reader_runs),
    ]
    return "\n\n".join(parts)


def pubmed(spark: SparkSession, data: Datasets, packed: Path, mesh: Path) -> str:
    query = Path(shutil.copy(BENCHES / "queries/pubmed.toml", data.folder))
    shutil.copyfile(mesh, data.folder / "mesh.tsv")
    kept = Path(shutil.copyfile(packed, data.folder / "spark-pubmed.xml.gz"))
    folder = copies(data.folder / "spark-pubmed", [kept], PUBMED_COPIES)
    header = [
        "PubMed by MeSH branch",
        f"Measured: {PUBMED_COPIES} gzip files of {kept.stat().st_size / 1e6:.0f} MB",
        f"Estimate: {BASELINE_FILES:,} such files on the same cores",
    ]
    rows = [
        [name, f"{significant(seconds)} s", f"{seconds / PUBMED_COPIES * BASELINE_FILES / 60:.0f} min"]
        for name, seconds in in_turn(xolap_ways(spark, query, folder), 3, 0).items()
    ]
    return table(header, rows, [1, 2])


def machine(runs: int, reader_runs: int) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text("utf-8"))
    return (
        f"Measured on {os.cpu_count()} cores of {model[1] if model else platform.machine()} with Spark "
        f"{pyspark.__version__}, as medians of {runs} runs ({reader_runs} for Spark's XML reader)."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3, help="for each median")
    parser.add_argument("--reader-runs", type=int, default=1, help="the same for Spark's slow XML reader")
    parser.add_argument("--pubmed", type=Path, help="a gzip file of the PubMed baseline")
    parser.add_argument("--mesh", type=Path, help="a TSV file with the columns mesh_id and mesh_tree_number")
    parser.add_argument("--folder", type=Path, default=REPOSITORY / "target/bench", help="for the data")
    parser.add_argument("--update-docs", action="store_true", help="write the figures into docs/spark.md")
    options = parser.parse_args()
    if bool(options.pubmed) != bool(options.mesh) or (options.update_docs and not options.pubmed):
        parser.error("--pubmed and --mesh go together, and --update-docs needs them")

    warnings.simplefilter("ignore", xolap.ResultWarning)
    data = Datasets(options.folder.resolve())
    with session(data.folder) as spark:
        sections = {"sales": sales(spark, data, options.runs, options.reader_runs)}
        if options.pubmed:
            sections["pubmed"] = pubmed(spark, data, options.pubmed, options.mesh)
    print("\n\n".join(sections.values()))
    if options.update_docs:
        page = REPOSITORY / "docs/spark.md"
        text = page.read_text("utf-8")
        for name, section in sections.items():
            start = text.index(mark := f"<!-- {name} -->\n") + len(mark)
            text = f"{text[:start]}{section}\n{text[text.index('<!-- end -->', start) :]}"
        page.write_text(text, "utf-8")


if __name__ == "__main__":
    main()
