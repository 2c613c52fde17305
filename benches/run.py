#!/usr/bin/env python3
"""Measures xolap beside its peers: builds the programs, makes the data, checks the answers, prints the figures."""

import argparse
import os
import platform
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import commands
import large_results
import planning
import shop
import workloads
from datasets import Datasets
from programs import PEERS, REPOSITORY, Programs, output_of, require_packages
from results import Results


@dataclass(frozen=True)
class Group:
    """Workloads that share their tables in docs/performance.md, and the peers that those tables need."""

    workloads: list[Callable[[workloads.Bench], None]]
    peers: tuple[str, ...] = ()

    def names(self) -> list[str]:
        return [workload.__name__ for workload in self.workloads]


ROLLUPS = Group(
    [
        workloads.sales,
        workloads.members,
        workloads.attributes,
        workloads.ancestors,
        workloads.pubmed,
        workloads.gzip,
        workloads.files,
        workloads.scale,
        workloads.modes,
        workloads.startup,
    ],
    PEERS,
)
GROUPS = [
    ROLLUPS,
    Group([shop.shop], ("pugixml",)),
    Group([commands.match], ("pugixml",)),
    Group([commands.check], ("pugixml",)),
    Group([large_results.chain]),
    Group([large_results.cells]),
    Group([planning.optimizing, planning.gains, planning.choices]),
]
WORKLOADS = {workload.__name__: workload for group in GROUPS for workload in group.workloads}


def describe(programs: Programs, peers: list[str], runs: int) -> str:
    processors = Path("/proc/cpuinfo").read_text("utf-8")
    model = re.search(r"model name\s*: (.*)", processors)
    kind = "virtual cores" if "hypervisor" in processors else "cores"
    versions = [" ".join(output_of("rustc", "--version").split()[:2])]
    versions += [f"{peer} {programs.version(peer)}" for peer in peers]
    return (
        f"Measured on {os.cpu_count()} {kind} of {model[1] if model else platform.machine()}, "
        f"as medians of {runs} runs, with {', '.join(versions)}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workloads", nargs="+", choices=WORKLOADS, default=list(WORKLOADS))
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    parser.add_argument("--runs", type=int, default=9, help="for each median; the slow peers run less often")
    parser.add_argument("--pubmed", type=Path, help="an uncompressed file of the PubMed baseline")
    parser.add_argument("--mesh", type=Path, help="a TSV file with the columns mesh_id and mesh_tree_number")
    parser.add_argument("--shop", type=Path, help="a shop's export, in place of the generated one")
    parser.add_argument("--folder", type=Path, default=REPOSITORY / "target/bench", help="for 8 GB of data")
    parser.add_argument("--xolap", type=Path, help="measure this binary, and build none")
    parser.add_argument("--install", action="store_true", help="get missing peers with apt-get")
    parser.add_argument(
        "--update-docs", action="store_true", help="rewrite the tables of these workloads in docs/"
    )
    options = parser.parse_args()
    if bool(options.pubmed) != bool(options.mesh):
        parser.error("--pubmed and --mesh go together")
    if options.shop and not options.shop.is_file():
        parser.error(f"--shop: {options.shop} is no file")
    groups = [group for group in GROUPS if set(group.names()) & set(options.workloads)]
    for group in groups:
        lacking = [name for name in group.names() if name not in options.workloads]
        if options.update_docs and lacking:
            parser.error(f"--update-docs rewrites whole tables, and so also needs {' '.join(lacking)}")
        # Only the rollups have figures that need no peer.
        if (options.update_docs or group is not ROLLUPS) and not set(group.peers) <= set(options.peers):
            parser.error(f"{group.names()[0]} needs --peers {' '.join(group.peers)}")
    if options.update_docs and ROLLUPS in groups and not options.pubmed:
        parser.error("--update-docs needs --pubmed and --mesh for the tables of the rollups")

    peers = [peer for peer in options.peers if any(peer in group.peers for group in groups)]
    require_packages(peers, options.install)
    data = Datasets(options.folder.resolve())
    programs = Programs(data.folder, options.xolap)
    results = Results(describe(programs, peers, options.runs))
    pubmed = (options.pubmed, options.mesh) if options.pubmed else None
    bench = workloads.Bench(programs, data, results, peers, options.runs, pubmed, options.shop)
    for name in options.workloads:
        print(f"measuring {name}", file=sys.stderr)
        WORKLOADS[name](bench)

    print("\n\n".join(filter(None, results.sections().values())))
    if options.update_docs:
        page = REPOSITORY / "docs/performance.md"
        page.write_text(results.written_into(page.read_text("utf-8"), groups == GROUPS), "utf-8")
        if ROLLUPS in groups:
            page.with_suffix(".svg").write_text(results.chart(), "utf-8")


if __name__ == "__main__":
    main()
