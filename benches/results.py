"""What a run has measured, as Markdown and as a chart."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from html import escape

from measure import Timing

TIMES = "\N{MULTIPLICATION SIGN}"
TWO_THREADS, ONE_THREAD, FLOOR = "xolap, 2 threads", "xolap, 1 thread", "floor"


@dataclass(frozen=True)
class Figure:
    """A measured number, and the bound that it is to keep, if it has one."""

    work: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    def is_missed(self) -> bool:
        return (self.at_least is not None and self.value < self.at_least) or (
            self.at_most is not None and self.value > self.at_most
        )

    def row(self) -> list[str]:
        bounds = [("at least", self.at_least), ("at most", self.at_most)]
        goal = " ".join(f"{word} {bound:g}{self.unit}" for word, bound in bounds if bound is not None)
        verdict = "**missed**" if self.is_missed() else "met"
        return [self.work, f"{significant(self.value)}{self.unit}", goal, verdict if goal else ""]


@dataclass(frozen=True)
class Goal:
    """How many times faster than pugixml's loading of the file a work is to be, and in how much memory."""

    gain: float
    peak_mb: float | None = None


@dataclass(frozen=True)
class AgainstLoading:
    work: str
    timing: Timing
    loading: Timing
    goal: Goal

    def row(self) -> list[str]:
        gain = Figure("speed", self.loading.seconds / self.timing.seconds, TIMES, at_least=self.goal.gain)
        peak = Figure("memory", self.timing.peak_mb, " MB", at_most=self.goal.peak_mb)
        missed = " and ".join(figure.work for figure in (gain, peak) if figure.is_missed())
        seconds = [f"{significant(timing.seconds)} s" for timing in (self.timing, self.loading)]
        verdict = f"**missed** in {missed}" if missed else "met"
        return [self.work, *seconds, *gain.row()[1:3], *peak.row()[1:3], verdict]


def significant(value: float) -> str:
    """Three digits, and never an exponent."""
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"


def table(header: Sequence[str], rows: Iterable[Sequence[str]], numbers: Sequence[int] = ()) -> str:
    rule = ["---:" if column in numbers else "---" for column in range(len(header))]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])


def place_of(name: str, page: str) -> re.Match[str]:
    """Its first group is what stands between `<!-- NAME -->` and the next `<!-- end -->`."""
    found = re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", page, re.DOTALL)
    if not found:
        raise ValueError(f"the page has no place for the {name}")
    return found


@dataclass
class Results:
    machine: str = ""
    # For each workload, the time of each program.
    times: dict[str, dict[str, Timing]] = field(default_factory=dict)
    figures: list[Figure] = field(default_factory=list)
    optimizer: list[Figure] = field(default_factory=list)
    # The tables that belong to one workload each, by its name.
    tables: dict[str, list[Figure]] = field(default_factory=dict)
    against_loading: dict[str, list[AgainstLoading]] = field(default_factory=dict)

    def programs(self) -> list[str]:
        return list(dict.fromkeys(program for timings in self.times.values() for program in timings))

    def sections(self) -> dict[str, str]:
        def cell(timing: Timing | None) -> str:
            return f"{significant(timing.seconds)} s, {timing.peak_mb:,.0f} MB" if timing else ""

        def figures(some: list[Figure]) -> str:
            return (
                table(["Work", "Measured", "Goal", ""], (figure.row() for figure in some), [1])
                if some
                else ""
            )

        def against_loading(some: list[AgainstLoading]) -> str:
            header = ["Work", "Time", "pugixml loads", "Faster by", "Goal", "Peak memory", "Goal", ""]
            return table(header, (work.row() for work in some), [1, 2, 3, 5])

        programs = self.programs()
        rows = [[work, *(cell(times.get(name)) for name in programs)] for work, times in self.times.items()]
        return {
            "machine": self.machine,
            "figures": figures(self.figures),
            "times": table(["Workload", *programs], rows, range(1, len(programs) + 1)) if rows else "",
            **{name: against_loading(some) for name, some in self.against_loading.items()},
            **{name: figures(some) for name, some in self.tables.items()},
            "optimizer": figures(self.optimizer),
        }

    def written_into(self, page: str, is_full: bool) -> str:
        """The page with the tables that were measured. Only a full run rewrites the line on the machine.

        After another run, a table says itself how it was measured, unless that line holds for it too.
        """
        is_described = is_full or place_of("machine", page)[1].startswith(self.machine.removesuffix("."))
        for name, text in self.sections().items():
            if text and (is_full or name != "machine"):
                found, note = place_of(name, page), "" if is_described else f"\n{self.machine}\n"
                page = f"{page[: found.start(1)]}{text}\n{note}{page[found.end(1) :]}"
        return page

    def chart(self) -> str:
        """Seconds as bars on one linear scale. The programs that take many times longer are left to the table."""
        colors = {"pugixml": "#9aa0a6", ONE_THREAD: "#8ab4e8", TWO_THREADS: "#1f6fd0"}
        groups = {work: times for work, times in self.times.items() if colors.keys() <= times.keys()}
        longest = max((times[name].seconds for times in groups.values() for name in colors), default=1)
        left, span, bar, top = 130, 470, 18, 16
        parts = []
        for work, times in groups.items():
            parts.append(f'<text x="12" y="{top + 13}" font-weight="bold">{escape(work)}</text>')
            for name, color in colors.items():
                top += bar + 2
                width = span * times[name].seconds / longest
                gain = (
                    ""
                    if name == "pugixml"
                    else f" ({times['pugixml'].seconds / times[name].seconds:.1f}{TIMES})"
                )
                parts += [
                    f'<text x="{left - 8}" y="{top + 13}" text-anchor="end">{name}</text>',
                    f'<rect x="{left}" y="{top}" width="{width:.1f}" height="{bar}" fill="{color}"/>',
                    f'<text x="{left + width + 6:.1f}" y="{top + 13}">{times[name].seconds:.2f} s{gain}</text>',
                ]
            top += 2 * bar
        return "\n".join(
            [
                f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 680 {top}" width="680" role="img"',
                ' font-family="sans-serif" font-size="13" fill="#202124">',
                "<title>Seconds for each workload; shorter is better</title>",
                '<rect width="100%" height="100%" fill="#fff"/>',
                *parts,
                "</svg>\n",
            ]
        )
