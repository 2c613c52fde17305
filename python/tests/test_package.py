"""The installed package on one machine, beside the command that it also installs."""

import csv
import doctest
import gzip
import http.client
import io
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
from decimal import Decimal
from pathlib import Path
from urllib.parse import urlsplit

import duckdb
import pandas
import polars
import pyarrow
import pyarrow.parquet
import pytest

import xolap
from xolap._result import Numbers

PLANS = Path(__file__).resolve().parents[2] / "plans"
BOOKS = PLANS / "books.toml"
COMMAND = Path(sys.executable).with_name("xolap")
QUERY = {
    "facts": "//b",
    "measures": {"total": "sum(@v)", "facts": "count()"},
    "dimensions": {"k": {"members": "k"}},
    "rollup": {"by": ["k"]},
}
DOCUMENT = b"<a><b v='9007199254740993.1'><k>x</k></b><b v='0.25'><k>x</k><k>&lt;y></k></b><b/></a>"
ROWS = [
    ("<y>", "k", Decimal("0.25"), Decimal(1)),
    ("x", "k", Decimal("9007199254740993.35"), Decimal(2)),
    (None, "k", None, Decimal(1)),
    (None, "(all)", Decimal("9007199254740993.35"), Decimal(3)),
]


def command(*arguments: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run([COMMAND, *arguments], capture_output=True, text=True, check=False)


def test_the_example_in_the_docstring() -> None:
    assert doctest.testmod(xolap) == (0, 3)


@pytest.mark.parametrize("query", sorted(PLANS.glob("*.toml")), ids=lambda query: query.stem)
def test_a_result_has_the_fields_and_notes_of_the_command(query: Path) -> None:
    result, printed = xolap.run(query), command("run", query, "--format=csv", "--raw")
    header, *rows = csv.reader(io.StringIO(printed.stdout))
    assert result.columns == header
    assert [["" if field is None else str(field) for field in row] for row in result] == rows
    assert result.notes == printed.stderr.splitlines()
    assert result.to_bytes("raw-csv").decode() == printed.stdout


def test_options_are_the_flags() -> None:
    result = xolap.run(
        str(BOOKS),
        by=["category.C1", "year"],
        slice={"category": "Software"},
        overlap="split",
        totals="cube",
        pivot="year",
        executor="tree",
        plan="tax",
        threads=1,
    )
    flags = "--by category.C1 --by year --slice category=Software --overlap split --totals cube --pivot year"
    assert str(result) == command("run", BOOKS, *flags.split()).stdout


def test_a_dict_and_every_kind_of_input(tmp_path: Path) -> None:
    file = tmp_path / 'a "b"\\\n.xml.gz'
    file.write_bytes(gzip.compress(DOCUMENT))
    for inputs in (DOCUMENT, file, str(tmp_path), [tmp_path / "*.gz"], iter([file.read_bytes()])):
        assert xolap.run(QUERY, inputs).rows() == ROWS
    assert xolap.run({**QUERY, "inputs": [file], "where": None}).rows() == ROWS


def test_data_frames_read_exact_values() -> None:
    result = xolap.run(QUERY, DOCUMENT)
    table = pyarrow.table(result)
    assert table.schema.field("total").type == pyarrow.decimal128(38, 9)
    assert [tuple(row.values()) for row in table.to_pylist()] == ROWS
    assert pyarrow.parquet.read_table(io.BytesIO(result.to_bytes("parquet"))) == table
    assert polars.DataFrame(result).rows() == ROWS
    assert duckdb.execute("select * from result").fetchall() == ROWS

    frame = result.to_pandas()
    assert list(frame.columns) == result.columns
    assert frame["total"].tolist() == [row[2] for row in ROWS]
    assert frame["facts"].dtype == "Int64"
    assert frame["k"].isna().tolist() == [False, False, True, True]
    assert result.to_pandas(exact=False)["total"].dtype == float


def one_fact(value: str) -> bytes:
    return f"<a><b v='{value}'><k>x</k></b></a>".encode()


@pytest.mark.parametrize("numbers", ["exact", "native"])
def test_a_folder_of_results_reads_as_one_table(tmp_path: Path, numbers: Numbers) -> None:
    results = [xolap.run(QUERY, one_fact(value), numbers=numbers) for value in ("2", "2.25")]
    for day, result in enumerate(results):
        (tmp_path / f"{day}.parquet").write_bytes(result.to_bytes("parquet"))
    files, totals = str(tmp_path / "*.parquet"), [2, 2, 2.25, 2.25]
    assert [
        total for (total,) in duckdb.execute("select total from read_parquet(?)", [files]).fetchall()
    ] == totals
    assert polars.read_parquet(files)["total"].to_list() == totals
    assert pandas.read_parquet(tmp_path)["total"].tolist() == totals
    assert results[0].to_pandas().dtypes.tolist() == results[1].to_pandas().dtypes.tolist()


def test_native_numbers_are_integers_and_floats() -> None:
    result = xolap.run(QUERY, DOCUMENT, numbers="native")
    assert polars.DataFrame(result).dtypes[2:] == [polars.Float64, polars.Int64]
    assert [str(kind) for kind in result.to_pandas().dtypes[2:]] == ["float64", "Int64"]
    assert duckdb.execute("select total, facts from result").fetchone() == (0.25, 1)
    assert result.rows() == ROWS
    with pytest.raises(xolap.QueryError, match="native"):
        xolap.run(QUERY, DOCUMENT, numbers="float")  # type: ignore[arg-type]


def test_a_wider_type_is_warned_of_only_where_there_are_types() -> None:
    result = xolap.run(QUERY, one_fact("1e-12"))
    assert result.to_pandas()["total"][0] == Decimal("1e-12")
    with pytest.warns(xolap.ResultWarning, match=r"`total`.*decimal128\(38, 12\)"):
        assert pyarrow.table(result)["total"][0].as_py() == Decimal("1e-12")
    with pytest.warns(xolap.ResultWarning, match="total"):
        result.to_bytes("parquet")
    strict = xolap.run(QUERY, one_fact("1e-12"), deny_warnings=True)
    assert strict.to_bytes("csv") == result.to_bytes("csv")
    with pytest.raises(xolap.InputError, match="total"):
        strict.to_bytes("parquet")
    assert polars.DataFrame(xolap.run(QUERY, one_fact("1e-12"), numbers="native"))["total"][0] == 1e-12


def test_columns_that_differ_in_case_stay_apart() -> None:
    query = {**QUERY, "measures": {"n": "count()", "N": "sum(@v)"}}
    result = xolap.run(query, one_fact("7"))
    assert result.columns[2:] == ["n", "N_2"]
    assert duckdb.execute("select n, n_2 from result").fetchone() == (1, 7)


def test_more_than_a_million_groups_need_no_flag() -> None:
    groups = 1_200_000
    document = f"<a>{''.join(f'<b><k>{key}</k></b>' for key in range(groups))}</a>"
    assert len(xolap.run({**QUERY, "measures": {"facts": "count()"}}, document.encode())) == groups + 1


def test_errors_are_typed_and_placed(tmp_path: Path) -> None:
    query, data = tmp_path / "query.toml", tmp_path / "data.xml"
    query.write_text('facts = "//b"\nmeasure = 1\n')
    with pytest.raises(xolap.QueryError, match="did you mean `measures`") as in_query:
        xolap.run(query)
    assert (in_query.value.file, in_query.value.line, in_query.value.column) == (str(query), 2, 1)

    data.write_text("<a>\n\n<b></a>")
    with pytest.raises(xolap.InputError) as in_data:
        xolap.run(QUERY, data)
    assert (in_data.value.file, in_data.value.line) == (str(data), 3)
    assert str(pickle.loads(pickle.dumps(in_data.value))) == str(in_data.value)

    with pytest.raises(xolap.QueryError, match=r"^unknown key `fact`"):
        xolap.run({"fact": "//b"})
    with pytest.raises(xolap.FileError, match=r"data\.xm\b"):
        xolap.run(QUERY, tmp_path / "data.xm")
    with pytest.raises(xolap.LimitError):
        xolap.run(QUERY, DOCUMENT, limits={"max-depth": 2})
    with pytest.raises(xolap.LimitError, match="more memory than the limit of 1 MiB"):
        xolap.run(
            {"facts": "//b"},
            b"<a>" + b"<b/>" * 500_000 + b"</a>",
            executor="tree",
            limits={"max-memory": "1M"},
        )
    with pytest.raises(xolap.QueryError, match="as bytes"):
        xolap.run(QUERY, DOCUMENT.decode())
    with pytest.raises(xolap.QueryError, match="once, split"):
        xolap.run(BOOKS, overlap="share")  # type: ignore[arg-type]
    with pytest.raises(TypeError, match="overlaps"):
        xolap.run(BOOKS, overlaps="split")  # type: ignore[call-arg]


def test_a_warning_points_at_the_caller() -> None:
    with pytest.warns(xolap.ResultWarning, match="`@vv` never matched") as caught:
        xolap.run({"facts": "//b", "measures": {"total": "sum(@vv)"}}, DOCUMENT)
    assert caught[0].filename == __file__


def test_other_threads_run_meanwhile(tmp_path: Path) -> None:
    """The run cannot end until a thread of this interpreter has written its input."""
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Timer(0.1, pipe.write_bytes, [DOCUMENT])
    writer.start()
    assert xolap.run(QUERY, pipe).rows() == ROWS
    writer.join()


@pytest.mark.parametrize("is_command", [False, True])
def test_ctrl_c_stops_a_run_that_would_not_end(tmp_path: Path, is_command: bool) -> None:
    os.mkfifo(pipe := tmp_path / "pipe")
    script = "import sys, xolap\ntry: xolap.run(*sys.argv[1:])\nexcept KeyboardInterrupt: sys.exit(7)"
    program: list[str | Path] = [COMMAND, "run"] if is_command else [sys.executable, "-c", script]

    # A shell may have started the tests with Ctrl-C ignored, and a child would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # Opening the pipe waits until the run has opened its other end.
    with subprocess.Popen([*program, BOOKS, pipe]) as process, pipe.open("wb"):
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == (-signal.SIGINT if is_command else 7)


def test_the_command_has_its_exit_statuses() -> None:
    assert command("--version").stdout == f"xolap {xolap.__version__}\n"
    assert command("contains", "//a", "//a[b]").returncode == 1
    assert command("run", "no-such.toml").returncode == 2


def test_the_command_serves_and_starts_itself_again_for_a_query() -> None:
    with subprocess.Popen([COMMAND, "serve", BOOKS], stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            address = urlsplit(server.stdout.readline().strip())
            connection = http.client.HTTPConnection(address.netloc, timeout=120)
            connection.request("POST", f"/run?{address.query}", json.dumps({"text": BOOKS.read_text()}))
            assert len(json.load(connection.getresponse())["view"]["result"]["rows"]) == len(xolap.run(BOOKS))
        finally:
            server.terminate()


def test_explain_is_the_commands() -> None:
    explanation = xolap.explain(BOOKS, steps=True, alternatives=2)
    flags = ("--steps", "--alternatives=2")
    assert str(explanation) == command("explain", BOOKS, *flags).stdout
    assert explanation.to_dict() == json.loads(command("explain", BOOKS, *flags, "--format=json").stdout)
    assert explanation.dot.startswith("digraph")


def test_notebooks_get_drawings_and_text_stays_text() -> None:
    drawn = xolap.explain({**QUERY, "where": "k = '<img src=x>'"}, DOCUMENT)._repr_html_()
    assert "<svg" in drawn
    assert "&lt;img" in drawn
    assert "<img" not in drawn
    assert "&lt;y&gt;</td>" in xolap.run(QUERY, DOCUMENT)._repr_html_()


def test_compare_finds_classic_tax_wrong() -> None:
    report = xolap.compare(BOOKS)
    verdicts = {plan["id"]: plan["answer"] for plan in report.to_dict()["plans"]}
    assert report.passed
    assert (verdicts["classic-tax"], verdicts["single-pattern"]) == ("wrong", "right")
    assert "classic TAX" in str(report)


def test_check_is_the_commands() -> None:
    report, printed = xolap.check(BOOKS), command("check", BOOKS)
    assert (str(report), report.passed) == (printed.stdout, printed.returncode == 0)
    assert report.to_dict() == json.loads(command("check", BOOKS, "--format=json").stdout)


def test_minimize() -> None:
    smallest = xolap.minimize("//book[title][.//title][price]", require="book/price")
    assert (smallest.pattern, len(smallest.removals), smallest.proved_minimal) == ("//book[title]", 2, True)
    with pytest.raises(xolap.QueryError) as refused:
        xolap.minimize("//book[")
    assert refused.value.line == 1
