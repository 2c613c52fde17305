"""Times whole processes, in turn, and holds them to equal answers."""

import csv
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

# The total and the number of facts, by level and key.
Answer = dict[tuple[str, str], tuple[Decimal, Decimal]]

# GNU time reports the peak memory. The kernel's own figure for a child of Python would include Python's.
TIME = "/usr/bin/time"

# A run is disturbed when the host withholds this share of its duration.
MOST_STOLEN = 0.1
MOST_TRIES = 5
PATIENCE_SECONDS = 1.5


def xolap_answer(output: str) -> Answer:
    """From CSV with one dimension, perhaps a total, and a count."""
    rows = list(csv.reader(output.splitlines()))[1:]
    return {
        (level, key): (Decimal(sum(map(Decimal, total))), Decimal(facts))
        for key, level, *total, facts in rows
    }


def peer_answer(output: str) -> Answer:
    rows = csv.reader(output.splitlines())
    return {(level, key): (Decimal(total), Decimal(facts)) for level, key, total, facts in rows}


@dataclass(frozen=True)
class Command:
    arguments: Sequence[str | Path]
    # Reads what must equal the answers of the other commands; none for a command that has no answer.
    answer: Callable[[str], object] | None = None
    # A program that takes many seconds is run fewer times.
    most_runs: int | None = None
    # An answer that was computed apart. A command that has one is held to it, and not to the other commands.
    expected: object = None
    status: int = 0


@dataclass(frozen=True)
class Timing:
    seconds: float
    peak_mb: float
    output: str


def run_once(command: Command) -> Timing:
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output, tempfile.NamedTemporaryFile("r") as usage:
        timed = [TIME, "--quiet", "--format=%M", f"--output={usage.name}", *command.arguments]
        start = time.perf_counter()
        process = subprocess.run(timed, stdout=output, stderr=subprocess.PIPE, text=True, check=False)
        seconds = time.perf_counter() - start
        if process.returncode != command.status:
            sys.exit(
                f"{' '.join(map(str, command.arguments))} ended with status {process.returncode}:\n{process.stderr}"
            )
        output.seek(0)
        return Timing(seconds, int(usage.read()) * 1024 / 1e6, output.read())


def stolen_seconds() -> float:
    """The processor time that the host of this virtual machine has given to others so far."""
    ticks = Path("/proc/stat").read_text("ascii").split(maxsplit=9)[8]
    return int(ticks) / os.sysconf("SC_CLK_TCK")


def run_undisturbed(command: Command) -> Timing:
    """Repeats a run from which the host took time, and keeps the one from which it took least."""
    tries: list[tuple[float, Timing]] = []
    while sum(timing.seconds for _, timing in tries) < PATIENCE_SECONDS and len(tries) < MOST_TRIES:
        before = stolen_seconds()
        timing = run_once(command)
        tries.append(((stolen_seconds() - before) / timing.seconds, timing))
        if tries[-1][0] <= MOST_STOLEN:
            break
    return min(tries, key=lambda attempt: attempt[0])[1]


def in_turn(commands: Mapping[str, Command], runs: int) -> dict[str, Timing]:
    """The median time and the highest peak of each command. Taking turns spreads any drift over them all."""
    timings: dict[str, list[Timing]] = {name: [] for name in commands}
    for turn in range(runs):
        for name, command in commands.items():
            if turn < (command.most_runs or runs):
                timings[name].append(run_undisturbed(command))
    answers = [
        (name, command.answer(output))
        for name, command in commands.items()
        if command.answer
        for output in {timing.output for timing in timings[name]}
    ]
    compared = [(name, answer) for name, answer in answers if commands[name].expected is None]
    for name, answer in answers:
        expected = commands[name].expected
        source, right = compared[0] if expected is None else ("the independent computation", expected)
        if not answer or answer != right:
            sys.exit(f"the answer of {name} is empty, or differs from that of {source}")
    return {
        name: Timing(statistics.median(t.seconds for t in each), max(t.peak_mb for t in each), each[0].output)
        for name, each in timings.items()
    }
