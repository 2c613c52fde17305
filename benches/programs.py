"""Builds xolap, and finds or installs the programs that it is measured against."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
from functools import cached_property
from pathlib import Path

from measure import TIME, Command, peer_answer, xolap_answer

BENCHES = Path(__file__).resolve().parent
REPOSITORY = BENCHES.parent
SOURCES = BENCHES / "peers"
SAXON = Path("/usr/share/java/Saxon-HE.jar")

PEERS = ("pugixml", "BaseX", "Saxon", "lxml")

FLOOR_MANIFEST = """
package = { name = "floor", edition = "2024" }
bin = [{ name = "floor", path = "floor.rs" }]
workspace = {}
profile.release.lto = "thin"

[dependencies]
flate2 = { version = "1", default-features = false, features = ["zlib-rs", "runtime_detection"] }
memchr = "2"
"""


def output_of(*arguments: str | Path) -> str:
    return subprocess.run(arguments, stdout=subprocess.PIPE, text=True, check=True, cwd=REPOSITORY).stdout


def require_packages(peers: list[str], install: bool) -> None:
    """Installs the Debian packages that are missing, or else names them and stops."""
    needs = [
        ("time", True, Path(TIME).exists()),
        ("g++", "pugixml" in peers, shutil.which("g++")),
        ("libpugixml-dev", "pugixml" in peers, Path("/usr/include/pugixml.hpp").exists()),
        ("basex", "BaseX" in peers, shutil.which("basex")),
        ("libsaxonhe-java", "Saxon" in peers, SAXON.exists()),
        ("default-jre-headless", "Saxon" in peers, shutil.which("java")),
    ]
    missing = [package for package, needed, found in needs if needed and not found]
    if missing and not install:
        sys.exit(f"missing: {' '.join(missing)}. Pass --install to get them with apt-get, or choose --peers.")
    if missing:
        subprocess.run(
            [*(["sudo"] if os.geteuid() else []), "apt-get", "install", "-y", *missing], check=True
        )


def cargo_build(*target: str) -> Path:
    messages = output_of("cargo", "build", "--release", "--message-format=json-render-diagnostics", *target)
    built = (json.loads(line) for line in messages.splitlines())
    return next(
        Path(one["executable"])
        for one in built
        if one.get("executable") and one["target"]["name"] == target[-1]
    )


class Programs:
    """Each is built when it is first asked for."""

    def __init__(self, folder: Path, xolap: Path | None = None) -> None:
        self.folder = folder
        self._given = xolap

    @cached_property
    def xolap(self) -> Path:
        return self._given.resolve() if self._given else cargo_build("--bin", "xolap")

    @cached_property
    def floor(self) -> Path:
        """In a package of its own, which takes the versions of its two libraries from xolap's lock file."""
        package = self.folder / "floor"
        package.mkdir(exist_ok=True)
        (package / "Cargo.toml").write_text(FLOOR_MANIFEST, "utf-8")
        shutil.copy2(SOURCES / "floor.rs", package)
        shutil.copy(REPOSITORY / "Cargo.lock", package)
        return cargo_build(f"--manifest-path={package / 'Cargo.toml'}", "--bin", "floor")

    @cached_property
    def pugixml(self) -> Path:
        program = self.folder / "pugixml-rollup"
        output_of("g++", "-O3", "-std=c++17", SOURCES / "rollup.cpp", "-lpugixml", "-o", program)
        return program

    @cached_property
    def python_with_lxml(self) -> Path:
        if importlib.util.find_spec("lxml"):
            return Path(sys.executable)
        python = self.folder / "venv/bin/python"
        if not python.exists():
            output_of(sys.executable, "-m", "venv", self.folder / "venv")
        output_of(python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "lxml")
        return python

    def rollup(self, query: Path, data: Path, *flags: str, threads: int = 2) -> Command:
        arguments: list[str | Path] = [self.xolap, "run", query, data, "--format=csv", f"--threads={threads}"]
        return Command([*arguments, *flags], xolap_answer)

    def on_two_threads(self, command: str) -> list[str | Path]:
        """The start of a call of xolap. A command that has no `--threads` is held to two cores instead."""
        if "--threads" in output_of(self.xolap, command, "--help"):
            return [self.xolap, command, "--threads=2"]
        cores = ",".join(map(str, sorted(os.sched_getaffinity(0))[:2]))
        return ["taskset", "--cpu-list", cores, self.xolap, command]

    def peer(self, peer: str, shape: str, data: Path, slow_runs: int, *more: Path) -> Command:
        """`shape` says which rollup to compute."""
        query = SOURCES / f"{shape}.xq"
        match peer:
            case "pugixml":
                return Command([self.pugixml, shape, data], peer_answer)
            case "BaseX":
                return Command(["basex", "-i", data, query], peer_answer, slow_runs)
            case "Saxon":
                saxon: list[str | Path] = ["java", "-cp", SAXON, "net.sf.saxon.Query", "-strip:all"]
                return Command([*saxon, f"-s:{data}", f"-q:{query}"], peer_answer, slow_runs)
            case _:
                return Command(
                    [self.python_with_lxml, SOURCES / "rollup.py", shape, data, *more], peer_answer, slow_runs
                )

    def version(self, peer: str) -> str:
        if peer == "lxml":
            return output_of(self.python_with_lxml, "-c", "import lxml; print(lxml.__version__)").strip()
        package = {"pugixml": "libpugixml-dev", "BaseX": "basex", "Saxon": "libsaxonhe-java"}[peer]
        return output_of(
            "dpkg-query", "--show", "--showformat=${source:Upstream-Version}", package
        ).partition("+")[0]
