"""The workloads of the streaming executor, each of which adds its figures to the results."""

import shutil
import sys
from dataclasses import dataclass, replace
from pathlib import Path

from datasets import Datasets
from measure import Command, Timing, in_turn, run_once, xolap_answer
from programs import BENCHES, REPOSITORY, Programs
from results import FLOOR, ONE_THREAD, TIMES, TWO_THREADS, AgainstLoading, Figure, Goal, Results

SALES = BENCHES / "queries/sales.toml"
GZIP = "gzip --test"


@dataclass(frozen=True)
class Bench:
    programs: Programs
    data: Datasets
    results: Results
    peers: list[str]
    runs: int
    # PubMed's records and MeSH's tree numbers, if they were given.
    pubmed: tuple[Path, Path] | None
    # A shop's export to take the place of the generated one, if it was given.
    shop: Path | None

    def figure(self, work: str, value: float, unit: str = TIMES, **goal: float) -> None:
        self.results.figures.append(Figure(work, value, unit, **goal))

    def beside(self, title: str, query: Path, data: Path, peers: dict[str, Command]) -> dict[str, Timing]:
        commands = {
            TWO_THREADS: self.programs.rollup(query, data),
            ONE_THREAD: self.programs.rollup(query, data, threads=1),
            **peers,
            FLOOR: Command([self.programs.floor, data]),
        }
        # Brings the file into the page cache, for whichever comes first.
        run_once(commands[FLOOR])
        self.results.times[title] = in_turn(commands, self.runs)
        return self.results.times[title]

    def beside_peers(self, title: str, shape: str, data: Path, slow_runs: int = 1) -> dict[str, Timing]:
        peers = {peer: self.programs.peer(peer, shape, data, slow_runs) for peer in self.peers}
        return self.beside(title, BENCHES / f"queries/{shape}.toml", data, peers)

    def gain(
        self, work: str, times: dict[str, Timing], peer: str, goal: float, ours: str = TWO_THREADS
    ) -> None:
        if peer in times:
            self.figure(
                f"{work}: faster than {peer}", times[peer].seconds / times[ours].seconds, at_least=goal
            )

    def against_loading(self, table: str, data: Path, works: dict[str, tuple[Command, Goal]]) -> None:
        """Times each work in turn with pugixml, which only loads the file."""
        load = Command([self.programs.pugixml, "load", data])
        # Brings the file into the page cache.
        run_once(load)
        times = in_turn(
            {"pugixml": load} | {work: command for work, (command, _) in works.items()}, self.runs
        )
        self.results.against_loading[table] = [
            AgainstLoading(work, times[work], times["pugixml"], goal) for work, (_, goal) in works.items()
        ]

    def beside_inflating(self, title: str, query: Path, plain: Path) -> None:
        packed = self.data.gzipped(plain)
        times = self.beside(f"{title}, gzip", query, packed, {GZIP: Command(["gzip", "--test", packed])})
        if times[TWO_THREADS].output != run_once(self.programs.rollup(query, plain)).output:
            sys.exit(f"{packed} and {plain} give different answers")
        for inflater, name in [(FLOOR, "xolap's own library"), (GZIP, f"`{GZIP}`")]:
            ratio = times[TWO_THREADS].seconds / times[inflater].seconds
            self.figure(f"{title}, gzip: time against inflating alone, with {name}", ratio, at_most=1.25)


def sales(bench: Bench) -> None:
    times = bench.beside_peers("Sales", "sales", bench.data.sales(), slow_runs=3)
    for peer, goal in [("pugixml", 6), ("BaseX", 50), ("Saxon", 50)]:
        bench.gain("Sales", times, peer, goal)
    bench.gain("Sales, one thread", times, "pugixml", 3.5, ONE_THREAD)


def members(bench: Bench) -> None:
    title = "100,000 members"
    bench.gain(title, bench.beside_peers(title, "sales", bench.data.many_members()), "pugixml", 4)


def attributes(bench: Bench) -> None:
    bench.gain(
        "Attributes", bench.beside_peers("Attributes", "attributes", bench.data.attributes()), "pugixml", 4
    )


def ancestors(bench: Bench) -> None:
    bench.gain(
        "Ancestors", bench.beside_peers("Ancestors", "ancestors", bench.data.ancestors()), "pugixml", 4
    )


def pubmed(bench: Bench) -> None:
    if not bench.pubmed:
        print("PubMed is left out: give --pubmed and --mesh", file=sys.stderr)
        return
    records, mesh = bench.pubmed
    query = Path(shutil.copy(BENCHES / "queries/pubmed.toml", bench.data.folder))
    shutil.copyfile(mesh, bench.data.folder / "mesh.tsv")
    peers = {}
    if "pugixml" in bench.peers:
        peers["pugixml"] = Command([bench.programs.pugixml, "load", records])
    if "lxml" in bench.peers:
        peers["lxml"] = bench.programs.peer("lxml", "pubmed", records, 1, mesh)
    times = bench.beside("PubMed (pugixml only loads it)", query, records, peers)
    bench.gain("PubMed by MeSH branch, against loading alone", times, "pugixml", 3)
    bench.beside_inflating("PubMed", query, records)


def gzip(bench: Bench) -> None:
    bench.beside_inflating("Sales", SALES, bench.data.sales())


def files(bench: Bench) -> None:
    whole = run_once(bench.programs.rollup(SALES, bench.data.sales())).output
    for count in (20, 10_000):
        folder = bench.data.sales_in_files(count)
        commands = {
            name: bench.programs.rollup(SALES, folder, threads=n)
            for name, n in [(TWO_THREADS, 2), (ONE_THREAD, 1)]
        }
        times = bench.results.times[f"Sales in {count:,} files"] = in_turn(commands, bench.runs)
        if times[TWO_THREADS].output != whole:
            sys.exit(f"{folder} and the one file give different answers")
        gain = times[ONE_THREAD].seconds / times[TWO_THREADS].seconds
        bench.figure(f"{count:,} files: two threads faster than one", gain, at_least=1.7)


def scale(bench: Bench) -> None:
    def multiple(times: int) -> Command:
        def answer(output: str) -> object:
            return {
                member: (total / times, facts / times)
                for member, (total, facts) in xolap_answer(output).items()
            }

        data = bench.data.repeated_sales(times) if times > 1 else bench.data.sales()
        run_once(Command([bench.programs.floor, data]))
        return replace(bench.programs.rollup(SALES, data), answer=answer)

    times = in_turn(
        {"200 MB": multiple(1), "2 GB": multiple(10), "4.4 GB": replace(multiple(22), most_runs=1)},
        bench.runs,
    )
    bench.figure("Ten times the input: time", times["2 GB"].seconds / times["200 MB"].seconds, at_most=11)
    for size, timing in times.items():
        bench.figure(f"Peak memory at {size}", timing.peak_mb, " MB", at_most=64)


def modes(bench: Bench) -> None:
    """Each against the same rows under `once`. The grand totals, on the last line, must agree."""

    def rollup(*flags: str) -> Command:
        command = bench.programs.rollup(SALES, bench.data.sales(), *flags)
        return replace(command, answer=lambda output: output.splitlines()[-1].split(",")[-2:])

    for rows, by in [("every category", "category"), ("the middle level", "category.C2")]:
        variants = {
            "`split`": ["--overlap=split"],
            "`fuse`": ["--overlap=fuse"],
            "cube with year": ["--by=year", "--totals=cube"],
        }
        times = in_turn(
            {name: rollup(f"--by={by}", *flags) for name, flags in {"plain": [], **variants}.items()},
            bench.runs,
        )
        for name in variants:
            lines = times[name].output.count("\n") - 1
            ratio = times[name].seconds / times["plain"].seconds
            bench.figure(f"Sales by {rows}, {name} ({lines:,} rows): time against plain", ratio, at_most=1.5)


def startup(bench: Bench) -> None:
    example = Command([bench.programs.xolap, "run", REPOSITORY / "plans/books-software.toml"])
    seconds = in_turn({"example": example}, 5 * bench.runs)["example"].seconds
    bench.figure("The book example, start to finish", 1000 * seconds, " ms", at_most=15)
