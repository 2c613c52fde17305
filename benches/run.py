#!/usr/bin/env python3
"""Measures xolap beside its peers: builds the programs, makes the data, checks the answers, prints the figures."""

import argparse
import os
import platform
import re
import sys
from pathlib import Path

import planning
import workloads
from datasets import Datasets
from programs import PEERS, REPOSITORY, Programs, output_of, require_packages
from results import Results

WORKLOADS = {
    workload.__name__: workload
    for workload in (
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
        planning.optimizing,
        planning.gains,
        planning.choices,
    )
}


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
    parser.add_argument("--folder", type=Path, default=REPOSITORY / "target/bench", help="for 8 GB of data")
    parser.add_argument("--xolap", type=Path, help="measure this binary, and build none")
    parser.add_argument("--install", action="store_true", help="get missing peers with apt-get")
    parser.add_argument(
        "--update-docs", action="store_true", help="write the figures and the chart into docs/"
    )
    options = parser.parse_args()
    if bool(options.pubmed) != bool(options.mesh):
        parser.error("--pubmed and --mesh go together")
    is_full = options.pubmed and set(options.workloads) == set(WORKLOADS) and set(options.peers) == set(PEERS)
    if options.update_docs and not is_full:
        parser.error("--update-docs needs every workload and peer, and so --pubmed and --mesh")

    require_packages(options.peers, options.install)
    data = Datasets(options.folder.resolve())
    programs = Programs(data.folder, options.xolap)
    results = Results(describe(programs, options.peers, options.runs))
    pubmed = (options.pubmed, options.mesh) if options.pubmed else None
    bench = workloads.Bench(programs, data, results, options.peers, options.runs, pubmed)
    for name in options.workloads:
        print(f"measuring {name}", file=sys.stderr)
        WORKLOADS[name](bench)

    print("\n\n".join(filter(None, results.sections().values())))
    if options.update_docs:
        page = REPOSITORY / "docs/performance.md"
        page.write_text(results.written_into(page.read_text("utf-8")), "utf-8")
        page.with_suffix(".svg").write_text(results.chart(), "utf-8")


if __name__ == "__main__":
    main()
