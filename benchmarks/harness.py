"""What every benchmark needs: the data, the scorer, the machine's description and a way to report."""

import json
import os
import platform
import resource
import subprocess
import sys
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

from pydantic import BaseModel

DATA = Path(os.environ.get("HINTERLAND_DATA", Path(__file__).parents[2] / "shared" / "data")).resolve()
"""Stored instances, which are no part of the repository. Without them, benchmarks draw their own from seeds."""
HAS_SCORER = (DATA.parent / "tools" / "score").exists()


def data(*parts: str) -> Path:
    path = DATA.joinpath(*parts)
    if not path.exists():
        sys.exit(f"{path} does not exist; set HINTERLAND_DATA to the folder of benchmark data")
    return path


def references(family: str) -> Any:
    return json.loads(data("instances", f"{family}.reference.json").read_text())


def stored_instances(family: str) -> list[Path]:
    """There are none without the folder of data."""
    return sorted(DATA.glob(f"instances/{family}/*.json"), key=lambda path: (len(path.stem), path.stem))


def score(kind: str, problem: Path, plan: BaseModel) -> Any:
    """The verdict of the independent scorer that comes with the data."""
    with NamedTemporaryFile("w", suffix=".json") as file:
        file.write(plan.model_dump_json(by_alias=True))
        file.flush()
        command = [sys.executable, str(DATA.parent / "tools" / "score"), kind, str(problem), file.name]
        return json.loads(subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout)


def peak_megabytes() -> float:
    """Of this process, since it started."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def print_machine() -> None:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    print(f"{platform.machine()}, cores: {cores}, Python {platform.python_version()}, OR-Tools {version('ortools')}")


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In Markdown, each row as soon as it is measured."""
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def print_target(target: str, measured: str, met: bool) -> None:
    print(f"{'met    ' if met else 'NOT MET'} {target}: {measured}", flush=True)
