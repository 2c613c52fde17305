"""What the optimizer costs, what it gains, and how well its cost model chooses."""

import json
import math
import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from measure import Command, in_turn
from programs import BENCHES, REPOSITORY, output_of
from results import TIMES, Figure
from workloads import Bench

EXAMPLES = sorted(path for path in (REPOSITORY / "plans").iterdir() if path.suffix in {".toml", ".plan"})
# Runs of one plan differ by about this much, so plans that are closer count as equally fast.
NOISE = 1.10
# An example's own data is so small that every plan would take the time of starting the process.
SCALED_BYTES = 1_000_000


def redundant_pattern() -> str:
    """100 nodes: three branches that are needed, and ever shorter ones that they imply."""
    chains = [
        "/".join(f"{name}{depth}" for depth in range(length)) for name in "abc" for length in range(1, 8)
    ]
    descendants = [f".//{name}{depth}" for name in "abc" for depth in range(5)]
    return "/r" + "".join(f"[{branch}]" for branch in chains + descendants)


def optimizing(bench: Bench) -> None:
    """An example's time is what `explain` takes beyond the same with `--plan tax`, which does not optimize."""

    def search_seconds(example: Path) -> float:
        explain: list[str | Path] = [xolap, "explain", example, "--format=plan"]
        times = in_turn(
            {"with": Command(explain), "without": Command([*explain, "--plan=tax"])}, 3 * bench.runs
        )
        return times["with"].seconds - times["without"].seconds

    xolap = bench.programs.xolap
    seconds, name = max((search_seconds(example), example.name) for example in EXAMPLES)
    minimized = in_turn({"": Command([xolap, "minimize", redundant_pattern()])}, bench.runs)[""]
    bench.results.optimizer += [
        Figure(
            f"Optimizing the slowest of {len(EXAMPLES)} examples, {name}", 1000 * seconds, " ms", at_most=10
        ),
        Figure(
            "`minimize` on a redundant pattern of 100 nodes", 1000 * minimized.seconds, " ms", at_most=100
        ),
    ]


def gains(bench: Bench) -> None:
    def gain(work: str, query: Path, data: Path, flags: list[str], rules: list[str]) -> None:
        command = replace(bench.programs.rollup(query, data, *flags), answer=str)
        without = replace(
            command, arguments=[*command.arguments, *(f"--disable-rule={rule}" for rule in rules)]
        )
        times = in_turn({"with": command, "without": without}, bench.runs)
        bench.results.optimizer.append(Figure(work, times["without"].seconds / times["with"].seconds, TIMES))

    redundant = BENCHES / "queries/redundant.toml"
    minimizing = re.findall(
        r"^rule (\S+)", (REPOSITORY / "rules/2-minimize.rules").read_text("utf-8"), re.MULTILINE
    )
    gain("Gain from minimizing a redundant filter, streamed", redundant, bench.data.sales(), [], minimizing)
    gain("The same on the tree", redundant, bench.data.small_sales(), ["--executor=tree"], minimizing)
    gain(
        "Gain from one scan for three rollups",
        BENCHES / "queries/three-rollups.plan",
        bench.data.sales(),
        [],
        ["share-scan"],
    )


def scaled_inputs(plan: str, folder: Path) -> list[Path]:
    """The inputs that a plan names, each with its document repeated."""
    named = re.search(r"\(inputs([^)]*)\)", plan)
    scaled = []
    for name in re.findall(r'"([^"]*)"', named[1] if named else ""):
        text = (REPOSITORY / name).read_text("utf-8")
        root = re.search(
            r"<\w[^>]*>", re.sub(r"<!--.*?-->", lambda comment: " " * len(comment[0]), text, flags=re.DOTALL)
        )
        start, end = root.end() if root else 0, text.rindex("</")
        copies = SCALED_BYTES // len(text)
        if "(equal " in plan:
            # A join on values pairs each copy with every other.
            copies = math.isqrt(copies)
        scaled.append(folder / Path(name).name)
        scaled[-1].write_text(text[:start] + text[start:end] * copies + text[end:], "utf-8")
    return scaled


def candidates(bench: Bench, example: Path, inputs: list[Path]) -> dict[str, float]:
    """The cost of the chosen plan, of its nearest rivals, of the best plan for the tree, and of the plan as written."""
    plans: list[Any] = []
    for flag in ("--alternatives=3", "--executor=tree"):
        explained = json.loads(
            output_of(bench.programs.xolap, "explain", example, *inputs, "--format=json", flag)
        )
        plans += [explained["after"], *explained.get("alternatives", []), explained["before"]]
    return {plan["text"]: plan["root"]["cost"] for plan in plans}


def choices(bench: Bench) -> None:
    folder = bench.data.folder / "choices"
    folder.mkdir(exist_ok=True)
    losses = []
    for example in EXAMPLES:
        inputs = scaled_inputs(output_of(bench.programs.xolap, "explain", example, "--format=plan"), folder)
        costs, commands = candidates(bench, example, inputs), {}
        for number, text in enumerate(costs):
            plan = folder / f"{number}.plan"
            plan.write_text(text, "utf-8")
            commands[text] = Command(
                [bench.programs.xolap, "run", plan, *inputs, "--plan=tax", "--threads=1"], str
            )
        seconds = {text: timing.seconds for text, timing in in_turn(commands, min(bench.runs, 5)).items()}
        losses.append(seconds[min(costs, key=costs.__getitem__)] / min(seconds.values()))
        pairs = ", ".join(f"{costs[text] / 1e6:.1f} → {1000 * seconds[text]:.1f}" for text in costs)
        print(f"  {example.name}, estimated → measured ms: {pairs}", file=sys.stderr)
    fastest = sum(loss <= NOISE for loss in losses)
    bench.results.optimizer += [
        Figure(
            f"The cheapest plan was the fastest, within 10%, in {fastest} of {len(losses)} examples",
            100 * fastest / len(losses),
            "%",
        ),
        Figure("The most that a cheapest plan took against the fastest", max(losses), TIMES),
    ]
