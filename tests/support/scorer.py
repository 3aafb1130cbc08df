"""Prices a plan with the independent scorer that comes with the benchmark data."""

import json
import subprocess
import sys
from tempfile import NamedTemporaryFile

import pytest


def score(data, kind, problem_path, plan, field="cost"):
    scorer = data.parent / "tools" / "score"
    if not scorer.is_file():
        pytest.skip(f"no scorer at {scorer}")
    with NamedTemporaryFile("w", suffix=".json") as file:
        file.write(plan.model_dump_json())
        file.flush()
        run = subprocess.run([sys.executable, scorer, kind, problem_path, file.name], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    result = json.loads(run.stdout)
    return result[field] if field else result
