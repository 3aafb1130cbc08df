from pathlib import Path

import pytest
from typer.testing import CliRunner

from hinterland_cli.main import app

FILES = [str(Path(__file__).parents[2] / "examples/barge" / name) for name in ("containers.csv", "barges.csv")]


@pytest.mark.parametrize(
    ("flags", "names_tariffs", "names_penalty"),
    [([], True, True), (["--truck-cost", "200"], False, True), (["--visit-cost", "150"], False, False)],
)
def test_plan_says_which_defaults_are_in_use(flags, names_tariffs, names_penalty):
    ran = CliRunner().invoke(
        app, ["barge", "plan", *FILES, "--today", "2026-03-02", "--method", "rule-of-thumb", *flags]
    )
    text = " ".join(ran.stdout.split())
    assert ran.exit_code == 0, ran.stderr
    assert ("default tariffs are in use" in text) == names_tariffs
    assert ("trades money for fewer calls" in text) == names_penalty
