"""A cluster with two executor processes on loopback gives the rows of one machine."""

import gzip
import os
import random
import sys
import tarfile
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pytest
from pyspark import Broadcast, TaskContext
from pyspark.sql import SparkSession
from pyspark.sql.types import DecimalType

import xolap
import xolap.spark
from xolap._request import Overlap
from xolap.spark import _tasks
from xolap.spark._files import balanced

QUERY = {
    "facts": "/shop/sale",
    "measures": {
        "total": "sum(@price)",
        "mean": "avg(@price)",
        "buyers": "count-distinct(@buyer)",
        "least": "min(@price)",
        "each": "total div buyers",
    },
    "dimensions": {
        "tag": {"members": "tag", "separator": ">", "weight": "@weight", "label": "@name"},
        "year": {"key": "@year"},
        "buyer": {
            "key": "@buyer",
            "links": [
                {"each": "//member", "child": "@buyer", "parent": "@club", "level": "club", "scope": "all"}
            ],
        },
    },
    "rollup": {"by": ["tag.1", "year"], "totals": "cube"},
}


def shop(rng: random.Random) -> bytes:
    def tag() -> str:
        key = ">".join(rng.choices("abc", k=rng.randint(1, 3)))
        return f'<tag weight="{rng.randint(1, 7)}" name="{rng.choice("NM")}{key}">{key}</tag>'

    sales = [
        f'<sale price="{rng.randrange(10_000) / 100}" buyer="{rng.randrange(60)}" year="{rng.randint(2020, 2022)}">'
        f"{''.join(tag() for _ in range(rng.randrange(4)))}</sale>"
        for _ in range(rng.randint(1, 80))
    ]
    members = [f'<member buyer="{rng.randrange(60)}" club="club{rng.randrange(4)}"/>' for _ in range(9)]
    return "\n".join(["<shop>", *sales, *members, "</shop>"]).encode()


@pytest.fixture(scope="module")
def root(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return tmp_path_factory.mktemp("spark")


@pytest.fixture(scope="module")
def shops(root: Path) -> Path:
    """Plain, packed and oddly named files, among some that are no data."""
    rng, folder = random.Random(8), root / "shops"
    (folder / "year=2020").mkdir(parents=True)
    for name in ("a.xml", "b [1], {c} 100%.xml", "year=2020/d.xml"):
        (folder / name).write_bytes(shop(rng))
    (folder / "e.xml.gz").write_bytes(gzip.compress(shop(rng)))
    with zipfile.ZipFile(folder / "f.zip", "w") as archive:
        archive.writestr("g.xml", shop(rng))
        archive.writestr("h.xml", shop(rng))
    (folder / "notes.txt").write_text("no data")
    return folder


@pytest.fixture(scope="module")
def spark(root: Path) -> Iterator[SparkSession]:
    os.environ.update(
        SPARK_LOCAL_IP="127.0.0.1",
        SPARK_LOCAL_HOSTNAME="127.0.0.1",
        SPARK_SCALA_VERSION="2.13",
        PYSPARK_PYTHON=sys.executable,
    )
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.task.maxFailures": "2",
        "spark.cores.max": "2",
        "spark.scheduler.minRegisteredResourcesRatio": "1",
        "spark.scheduler.maxRegisteredResourcesWaitingTime": "300s",
        "spark.sql.warehouse.dir": str(root / "warehouse"),
        # A file system that only Spark can read.
        "spark.hadoop.fs.viewfs.mounttable.test.link./root": root.as_uri(),
    }
    with (
        SparkSession.builder.master("local-cluster[2,1,1024]")
        .config(map=dict(settings))
        .getOrCreate() as session
    ):
        yield session


def same(
    spark: SparkSession, query: Any, inputs: Any, *, at: Any = None, tasks: int | None = None, **options: Any
) -> Any:
    """Asserts the columns, rows and warnings of one machine. Spark reads the inputs `at` another place, if given."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", xolap.ResultWarning)
        alone = xolap.run(query, inputs, **options)
        expected = [str(warning.message) for warning in caught]
        caught.clear()
        frame = xolap.spark.run(spark, query, at or inputs, tasks=tasks, **options)
    assert [str(warning.message) for warning in caught] == expected
    assert frame.columns == alone.columns
    assert [tuple(row) for row in frame.collect()] == alone.rows()
    return frame.schema, alone.rows(), expected


@pytest.mark.parametrize("overlap", ["once", "split", "fuse", "error"])
def test_every_overlap_mode_when_each_scan_fails_once(
    spark: SparkSession, shops: Path, overlap: Overlap, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    by = ["year"] if overlap == "error" else None
    schema, rows, _ = same(spark, QUERY, shops, overlap=overlap, by=by)
    assert len(rows) > 3
    assert schema["total"].dataType.precision == DecimalType(38).precision

    def failing_once(shipped: Broadcast[bytes], threads: int, files: Iterable[Any]) -> Iterator[Any]:
        from xolap.spark._tasks import scan

        yield from scan(shipped, threads, files)
        task = TaskContext.get()
        assert task
        (tmp_path / f"{task.partitionId()}-{task.attemptNumber()}").write_text(str(os.getppid()))
        if task.attemptNumber() == 0:
            raise ConnectionError("lost, after all its output")

    monkeypatch.setattr(_tasks, "scan", failing_once)
    same(spark, QUERY, shops, overlap=overlap, by=by)
    assert sorted(attempt.name for attempt in tmp_path.iterdir()) == ["0-0", "0-1", "1-0", "1-1"]
    # Each executor has its own daemon that Python's workers are forked from.
    assert len({attempt.read_text() for attempt in tmp_path.iterdir()}) == 2


def test_overlap_error_names_the_fact(spark: SparkSession, shops: Path) -> None:
    with pytest.raises(xolap.InputError) as alone:
        xolap.run(QUERY, shops / "a.xml", overlap="error")
    with pytest.raises(xolap.InputError) as on_spark:
        xolap.spark.run(spark, QUERY, shops / "a.xml", overlap="error")
    assert str(on_spark.value) == str(alone.value)


def test_links_in_other_files_and_what_stands_above_the_rollup(spark: SparkSession, shops: Path) -> None:
    schema, rows, _ = same(
        spark, QUERY, shops, by=["buyer.club", "year"], overlap="split", pivot="year", sort="mean", top=7
    )
    assert "2021 each" in schema.names
    assert any(row[1] == "club" for row in rows)


def test_a_link_table_is_shipped_and_the_query_names_the_inputs(spark: SparkSession) -> None:
    schema, _, _ = same(spark, Path(__file__).resolve().parents[2] / "plans/grants.toml", None)
    assert "sector_label" in schema.names


def test_no_facts_give_a_total_and_a_warning(spark: SparkSession, shops: Path) -> None:
    _, rows, warned = same(spark, {**QUERY, "facts": "/shop/sales"}, shops)
    assert len(rows) == 1
    assert "nearest name is `sale`" in warned[0]


def test_native_numbers_are_longs_and_doubles(spark: SparkSession, shops: Path) -> None:
    frame = xolap.spark.run(spark, QUERY, shops, numbers="native")
    types = dict(frame.dtypes)
    assert (types["tag"], types["buyers"], types["total"]) == ("string", "bigint", "double")
    exact = xolap.run(QUERY, shops).to_dict()
    rows = frame.collect()
    assert [row["buyers"] for row in rows] == exact["buyers"]
    assert [row["total"] for row in rows] == [float(total or 0) for total in exact["total"]]


def test_what_misleads_only_across_tasks_is_warned_of(spark: SparkSession, tmp_path: Path) -> None:
    for name, county, price in (("a", "Kent", "$5"), ("b", "Fife", "$7"), ("c", "Kent", "€9")):
        (tmp_path / f"{name}.xml").write_text(
            f'<r><up child="x" parent="{county}"/><sale town="Newtown" county="{county}" item="x">'
            f"<price>{price}</price></sale></r>",
            encoding="utf-8",
        )
    query = {
        "facts": "/r/sale",
        "measures": {"total": "sum(price)", "net": "sum(price - discount)"},
        "dimensions": {
            "place": {"levels": [{"name": "town", "key": "@town"}, {"name": "county", "key": "@county"}]},
            "item": {"key": "@item", "links": [{"each": "/r/up", "child": "@child", "parent": "@parent"}]},
        },
        "rollup": {"by": ["place.town", "item"]},
    }
    _, _, warned = same(spark, query, [tmp_path / "a.xml", tmp_path / "b.xml"], tasks=2)
    for advice in ("coalesce(discount, 0)", "qualified = true", 'scope = "file"'):
        assert any(advice in warning for warning in warned), warned
    with pytest.raises(xolap.InputError, match="€"):
        xolap.spark.run(spark, query, [tmp_path / "a.xml", tmp_path / "c.xml"], tasks=2)


def test_a_query_that_cannot_stream_runs_in_a_tree_of_merges(
    spark: SparkSession, shops: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    query = {**QUERY, "where": "@buyer = preceding::sale/@buyer"}
    assert xolap.explain(query, shops).to_dict()["executor"] == "tree"
    monkeypatch.setattr(xolap.spark, "_FAN_IN", 2)
    same(spark, query, shops, tasks=4)
    with pytest.raises(xolap.QueryError, match="cannot run in parts"):
        xolap.spark.run(spark, query, shops, plan="tax")


def test_files_that_only_spark_can_read(spark: SparkSession, shops: Path) -> None:
    same(spark, QUERY, shops, at="viewfs://test/root/shops", by=["buyer.club", "tag"])
    mixed = [f"file://{shops}/f.zip", "viewfs://test/root/shops/*.gz"]
    same(spark, QUERY, [shops / "f.zip", shops / "*.gz"], at=mixed)


@pytest.mark.parametrize(
    ("name", "content", "is_remote"),
    [("cut.xml", b"<shop>\n<sale>", False), ("cut.xml", b"<shop>\n<sale>", True), ("empty.xml", b"", True)],
)
def test_a_broken_file_fails_the_job_by_name(
    spark: SparkSession, root: Path, shops: Path, name: str, content: bytes, is_remote: bool
) -> None:
    (root / name).write_bytes(content)
    broken = f"viewfs://test/root/{name}" if is_remote else str(root / name)
    with pytest.raises(xolap.InputError) as refused:
        xolap.spark.run(spark, QUERY, [shops / "a.xml", broken])
    assert broken in str(refused.value)
    assert not content or (refused.value.file, refused.value.line) == (broken, 2)


def test_nothing_is_passed_over_in_silence(spark: SparkSession, root: Path) -> None:
    (root / "_hidden.xml").write_text("<shop/>")
    with pytest.raises(xolap.FileError, match=r"_hidden\.xml"):
        xolap.spark.run(spark, QUERY, "viewfs://test/root/_*.xml")
    with pytest.raises(xolap.FileError, match="no file matches"):
        xolap.spark.run(spark, QUERY, "viewfs://test/root/absent.xml")
    with pytest.raises(xolap.QueryError, match="only files"):
        xolap.spark.run(spark, QUERY, [root / "_hidden.xml", "/dev/null"])


def test_two_stars_reach_every_depth_once(spark: SparkSession, root: Path) -> None:
    rng = random.Random(9)
    for name in ("a.xml", "x/b.xml", "x/y [1]/z/c.xml", "x/.hidden/d.xml"):
        (root / "deep" / name).parent.mkdir(parents=True, exist_ok=True)
        (root / "deep" / name).write_bytes(shop(rng))
    query = {"facts": "/shop", "measures": {"files": "count()"}}
    for pattern, files in [("**/*.xml", 3), ("**/*", 3), ("*/**/z/**", 1)]:
        _, rows, _ = same(spark, query, root / "deep" / pattern, at=f"viewfs://test/root/deep/{pattern}")
        assert rows == [(files,)]


def test_files_as_they_come(spark: SparkSession, root: Path) -> None:
    rng, folder = random.Random(10), root / "messy"
    folder.mkdir()
    (folder / "a.xml").write_bytes(shop(rng).replace(b"club0", b"R&D"))
    (folder / "b.xml").write_bytes(shop(rng).replace(b'"club', b'"lost')[:-3])
    (folder / "c.xml").write_bytes(shop(rng).replace(b'"club', b'"R&D\x04'))
    (folder / "d.xml").symlink_to("absent.xml")
    (folder / "latest.xml").symlink_to("a.xml")
    (root / "member.xml").write_bytes(shop(rng))
    with tarfile.open(folder / "e.tar.gz", "w:gz") as archive:
        archive.add(root / "member.xml", "member.xml")
    options: Any = {"recover": True, "on_bad_file": "skip", "by": "buyer.club"}
    _, rows, warned = same(spark, QUERY, folder, tasks=4, **options)
    assert not any("lost" in str(row) for row in rows)
    assert [text.split(":")[0] for text in warned[:2]] == [f"skipped {folder}/{name}.xml" for name in "bd"]
    assert any("bare ampersands" in text and "in 2 files" in text for text in warned)
    with pytest.raises(xolap.InputError, match=r"(?s)skipped.*--deny-warnings"):
        xolap.spark.run(spark, QUERY, folder, deny_warnings=True, limits={"max-cells": "2k"}, **options)


@pytest.mark.parametrize("is_remote", [False, True])
def test_a_file_rewritten_between_the_passes_fails_the_job(
    spark: SparkSession, root: Path, is_remote: bool, monkeypatch: pytest.MonkeyPatch
) -> None:
    file, content = root / "rewritten.xml", shop(random.Random(11))
    file.write_bytes(content)
    first_pass = xolap.spark._with_links

    def rewriting(*arguments: Any) -> Any:
        plan = first_pass(*arguments)
        file.write_bytes(content.replace(b"club1", b"club2"))
        return plan

    monkeypatch.setattr(xolap.spark, "_with_links", rewriting)
    with pytest.raises(xolap.InputError, match=r"rewritten\.xml: the file changed"):
        xolap.spark.run(
            spark, QUERY, "viewfs://test/root/rewritten.xml" if is_remote else file, by="buyer.club"
        )


def test_tasks_get_equal_bytes() -> None:
    sizes = [size << 20 for size in (1, 9, 2, 3, 4, 5, 3)]
    shares = balanced(sizes, 3)
    assert sorted(file for share in shares for file in share) == list(range(7))
    assert max(sum(sizes[file] for file in share) for share in shares) <= 10 << 20
