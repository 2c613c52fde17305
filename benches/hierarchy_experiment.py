#!/usr/bin/env python3
"""Time and error of classic TAX, correct TAX and the single pattern, as a hierarchy gets more complex."""

import argparse
import json
import math
import os
import platform
import re
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from programs import REPOSITORY, cargo_build, output_of
from results import significant, table

SHARES = (0, 10, 20, 30, 40, 50)
# Which of the two shares grow: that of non-strict facts, and that of ragged ones.
SWEEPS = {"non-strict": (1, 0), "ragged": (0, 1), "both": (1, 1)}
# The name, color and dashes of each plan's line.
PLANS = {
    "classic-tax": ("classic TAX", "#c9442a", "none"),
    "correct-tax": ("correct TAX", "#5f6670", "7 3"),
    "single-pattern": ("single pattern", "#1f6fd0", "none"),
    "streaming": ("single pattern, streamed", "#1f6fd0", "2 3"),
}
WIDTH, HEIGHT, GAP, LEFT = 200, 150, 30, 64


@dataclass(frozen=True)
class Point:
    seconds: float
    # In percent of the right `total`: the mean over all rows, without sign, and that of the grand total.
    mean_error: float
    grand_error: float


# By sweep and share, and then by plan.
Points = dict[tuple[str, int], dict[str, Point]]


def measure(xolap: Path, facts: int, runs: int, non_strict: int, ragged: int) -> dict[str, Point]:
    """Fails, as `xolap compare` does, if the plans that should agree do not."""
    with tempfile.TemporaryDirectory() as folder:
        data, query = Path(folder, "sales.xml"), Path(folder, "sales.toml")
        shape = [f"--facts={facts}", f"--non-strict={non_strict}%", f"--ragged={ragged}%"]
        output_of(xolap, "generate", *shape, "-o", data, "--query", query)
        comparison = output_of(xolap, "compare", query, "--format=json", f"--runs={runs}", "--threads=1")
    points = {}
    for plan in json.loads(comparison)["plans"]:
        difference = plan["difference"] or {"rows": 1, "wrong_rows": []}
        errors = {
            row["name"]: value["error_percent"]
            for row in difference["wrong_rows"]
            for value in row["values"]
            if value["measure"] == "total"
        }
        mean = sum(map(abs, errors.values())) / difference["rows"]
        points[plan["id"]] = Point(plan["seconds"], mean, errors.get("(all)", 0))
    return points


def ticks(highest: float) -> list[float]:
    """Round numbers from 0 that reach `highest` in at most five steps."""
    magnitude = 10.0 ** math.floor(math.log10(highest / 5))
    step = next(magnitude * factor for factor in (1, 2, 5, 10) if highest <= 5 * magnitude * factor)
    return [step * count for count in range(math.ceil(highest / step) + 1)]


def text(x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}"{more}>{words}</text>'


def line(plan: str, corners: list[tuple[float, float]]) -> str:
    _, color, dashes = PLANS[plan]
    listed = " ".join(f"{x:.1f},{y:.1f}" for x, y in corners)
    stroke = f'stroke="{color}" stroke-width="2" stroke-dasharray="{dashes}"'
    return f'<polyline points="{listed}" fill="none" {stroke}/>'


def panels(points: Points, bottom: int, title: str, figure: Callable[[Point], float]) -> Iterator[str]:
    """One panel for each sweep, all on one scale."""
    scale = ticks(max(figure(point) for plans in points.values() for point in plans.values()))

    def y_of(value: float) -> float:
        return bottom - HEIGHT * value / scale[-1]

    yield text(HEIGHT / 2 - bottom, 20, title, more=' transform="rotate(-90)"')
    yield from (text(LEFT - 8, y_of(tick) + 4, f"{tick:g}", "end") for tick in scale)
    for column, sweep in enumerate(SWEEPS):
        left = LEFT + column * (WIDTH + GAP)
        places = {share: left + WIDTH * share / SHARES[-1] for share in SHARES}
        yield from (f'<path d="M{left} {y_of(tick):.1f}h{WIDTH}" stroke="#e0e3e8"/>' for tick in scale)
        yield from (text(x, bottom + 16, str(share)) for share, x in places.items())
        for plan in PLANS:
            yield line(plan, [(x, y_of(figure(points[sweep, share][plan]))) for share, x in places.items()])


def chart(points: Points) -> str:
    parts = [
        *panels(points, 220, "seconds", lambda point: point.seconds),
        *panels(points, 410, "mean error of a row, %", lambda point: point.mean_error),
        text(LEFT + 1.5 * WIDTH + GAP, 448, "share of the facts, %"),
    ]
    for column, sweep in enumerate(SWEEPS):
        parts.append(text(LEFT + column * (WIDTH + GAP) + WIDTH / 2, 58, sweep, more=' font-weight="bold"'))
    for column, (plan, (name, _, _)) in enumerate(PLANS.items()):
        left = LEFT + column * 145
        parts += [line(plan, [(left, 20), (left + 26, 20)]), text(left + 32, 24, name, "start")]
    return "\n".join(
        [
            '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 745 460" width="745" role="img"',
            ' font-family="sans-serif" font-size="13" fill="#202124">',
            "<title>Time and error of each plan, by the share of non-strict and of ragged facts</title>",
            '<rect width="100%" height="100%" fill="#fff"/>',
            *parts,
            "</svg>\n",
        ]
    )


def summary(points: Points, facts: int, runs: int) -> str:
    def row(title: str, plans: dict[str, Point]) -> list[str]:
        classic = plans["classic-tax"]
        times = (f"{significant(plans[plan].seconds * 1e3)} ms" for plan in PLANS)
        return [title, *times, f"{classic.mean_error:.1f}%", f"{classic.grand_error:+.1f}%"]

    rows = [row("Simple", points["both", 0])]
    rows += [row(f"{SHARES[-1]}% {sweep}", points[sweep, SHARES[-1]]) for sweep in SWEEPS]
    names = (name for name, _, _ in PLANS.values())
    header = ["Facts", *names, "classic: mean error", "classic: grand total"]
    processors = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", processors.read_text("utf-8") if processors.exists() else "")
    machine = f"{model[1] if model else platform.machine()} with {os.cpu_count()} cores"
    method = f"{facts:,} facts, one thread, the best of {runs} runs, on {machine}."
    return f"{table(header, rows, range(1, len(header)))}\n\n{method}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--facts", type=int, default=10_000)
    parser.add_argument("--runs", type=int, default=7)
    parser.add_argument("--xolap", type=Path, help="the binary; else a release build is made")
    parser.add_argument("--update-docs", action="store_true", help="write the table and the plot into docs/")
    options = parser.parse_args()
    xolap = options.xolap.resolve() if options.xolap else cargo_build("--bin", "xolap")

    points = {
        (sweep, share): measure(xolap, options.facts, options.runs, non_strict * share, ragged * share)
        for share in SHARES
        for sweep, (non_strict, ragged) in SWEEPS.items()
    }
    figures = summary(points, options.facts, options.runs)
    print(figures)
    if options.update_docs:
        page = REPOSITORY / "docs/compare.md"
        before, start, rest = page.read_text("utf-8").partition("<!-- experiment -->\n")
        page.write_text(f"{before}{start}{figures}\n{rest[rest.index('<!-- end -->') :]}", "utf-8")
        (REPOSITORY / "docs/images/hierarchy-experiment.svg").write_text(chart(points), "utf-8")


if __name__ == "__main__":
    main()
