"""The workloads whose cost lies in the result: a very deep hierarchy, and very many cells."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import accumulate

from datasets import balances, stock_counts
from measure import Command, in_turn
from programs import BENCHES
from results import ONE_THREAD, TIMES, TWO_THREADS, Figure
from workloads import Bench

DEPTHS = (10_000, 20_000)
# The number of stores, and that of articles.
SIDE = 1000


def printing(command: Command, rows: Iterable[str]) -> Command:
    """The command, held to these lines of CSV below its header, in any order."""
    return replace(command, answer=lambda output: sorted(output.splitlines()[1:]), expected=sorted(rows))


def chain(bench: Bench) -> None:
    def rollup(depth: int) -> Command:
        upwards = list(accumulate(reversed(balances(depth))))
        rows = [f"a{depth - facts},account,{total},{facts}" for facts, total in enumerate(upwards, 1)]
        command = bench.programs.rollup(BENCHES / "queries/chain.toml", bench.data.chain(depth))
        return printing(command, [*rows, f",(all),{upwards[-1]},{depth}"])

    times = in_turn({f"{depth:,} deep": rollup(depth) for depth in DEPTHS}, bench.runs)
    shorter, longer = times.values()
    bench.results.tables["chain"] = [
        *(Figure(f"A chain {name}: time", 1000 * timing.seconds, " ms") for name, timing in times.items()),
        *(Figure(f"A chain {name}: peak memory", timing.peak_mb, " MB") for name, timing in times.items()),
        # Linear growth gives 2 at most, and quadratic growth nearly 4.
        Figure("Twice the depth: time", longer.seconds / shorter.seconds, TIMES, at_most=2.5),
        Figure("Twice the depth: peak memory", longer.peak_mb / shorter.peak_mb, TIMES, at_most=2.5),
    ]


def cells(bench: Bench) -> None:
    """A cell costs what the run needs beyond a rollup of the same file by store alone."""
    query, stock = BENCHES / "queries/cells.toml", bench.data.stock(SIDE)
    every, stores = [], Counter[str]()
    for store, article, units in stock_counts(SIDE):
        every.append(f"{store},store,{article},article,{units}")
        stores[store] += units
    every.append(f",(all),,(all),{stores.total()}")
    few = [*(f"{store},store,{units}" for store, units in stores.items()), f",(all),{stores.total()}"]
    times = in_turn(
        {
            TWO_THREADS: printing(bench.programs.rollup(query, stock), every),
            ONE_THREAD: printing(bench.programs.rollup(query, stock, threads=1), every),
            "by store": printing(bench.programs.rollup(query, stock, "--by=store"), few),
        },
        bench.runs,
    )
    timing, title = times[TWO_THREADS], f"{SIDE * SIDE:,} cells"
    each = (timing.peak_mb - times["by store"].peak_mb) * 1e6 / (len(every) - len(few))
    bench.results.tables["cells"] = [
        Figure(f"{title}: time", timing.seconds, " s"),
        Figure(f"{title}: two threads faster than one", times[ONE_THREAD].seconds / timing.seconds, TIMES),
        Figure(f"{title}: peak memory", timing.peak_mb, " MB"),
        Figure("Memory for each cell", each, " bytes", at_most=100),
    ]
