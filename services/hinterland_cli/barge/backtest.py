"""`hinterland barge backtest`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from hinterland.contracts.voyages.board import Board
from hinterland.errors import InputError
from hinterland.files import read_json
from hinterland_barge.voyages.backtest import comparing
from hinterland_barge.voyages.backtest.history import read_seasons
from hinterland_barge.voyages.backtest.player import STEP_HOURS
from hinterland_barge.voyages.backtest.savings import MOST_RUNS
from hinterland_barge.voyages.backtest.summary import backtest_summary
from hinterland_barge.voyages.solving import Method
from hinterland_cli.barge.voyages import MethodFlag
from hinterland_cli.barge.voyages_inputs import SITE, ExtraBarge, SiteFlags, Without, flag, named_as_flags
from hinterland_cli.flag_groups import with_flag_groups
from hinterland_cli.options import AsJson, Seed, between
from hinterland_cli.output import check_output_path, exit_codes, print_json, say, warn, write_file

LOGGED_STEPS = 10
Files = Annotated[list[Path], typer.Argument(help="JSON seasons, or the workbooks and CSV files of past bookings.")]


@with_flag_groups
def backtest(
    files: Files,
    site: SiteFlags,
    board: Annotated[
        Path | None, flag("FILE", "In place of --site: a plan's `board`, with its fleet, as JSON.", SITE)
    ] = None,
    without: Without = None,
    extra_barge: ExtraBarge = None,
    method: MethodFlag = Method.ANYTIME,
    time_limit: Annotated[
        float,
        typer.Option(
            callback=between(0, 3_600), metavar="SECONDS", help="Work for each plan, in units of about a second."
        ),
    ] = comparing.PLAN_WORK,
    every: Annotated[
        float, typer.Option(callback=between(1, 48), metavar="HOURS", help="From one plan to the next.")
    ] = STEP_HOURS,
    runs: Annotated[
        int, typer.Option(min=1, max=MOST_RUNS, metavar="N", help="How often to play it, for the range of a saving.")
    ] = comparing.RUNS,
    seed: Seed = 0,
    as_json: AsJson = False,
    report: Annotated[
        Path | None, typer.Option("--report", "--html", metavar="FILE", help="Also write one HTML page.")
    ] = None,
) -> None:
    """Replay a season or your own past bookings, and set the planner's bill beside the usual week's and your own.

    Each plan is made only on what was known at its time. Four weeks take a few minutes.
    """
    with exit_codes(), named_as_flags():
        warnings: list[str] = []

        def heard(message: str) -> None:
            warnings.append(message)
            warn(message)

        setting = replace(site.setting, warn=heard)
        seasons = read_seasons(files, setting, None if board is None else read_json(Board, board, warn))
        if report is not None:
            if len(seasons) > 1:
                raise InputError.at("--report", f"holds one backtest, and there are {len(seasons)} seasons")
            check_output_path("--report", report, [*files, *filter(None, (site.site, board))])
        for name, season in seasons:
            result = comparing.backtest(
                season,
                without=without or (),
                extra=extra_barge or (),
                method=method,
                time_limit=time_limit,
                seed=seed,
                step_hours=every,
                runs=runs,
                on_progress=_Progress(),
            )
            if report is not None:
                from hinterland_barge.voyages.backtest.report import report as page

                write_file(report, page(result, ", ".join(path.name for path in files), warnings).encode())
            if as_json:
                print_json(result)
            else:
                backtest_summary(result, name).show()
        if not as_json:
            say(f"\nWrote {report}" if report else "\nFor a page with charts, add --report FILE.html.")


class _Progress:
    """On standard error: one line that is rewritten on a terminal, and a line for each tenth in a log."""

    def __init__(self) -> None:
        self._logged: tuple[str, int] | None = None

    def __call__(self, name: str, share: float) -> None:
        line, step = f"Playing {name}: {share:.0%}", (name, int(share * LOGGED_STEPS))
        if sys.stderr.isatty():
            typer.echo(f"\r{line}", err=True, nl=share >= 1)
        elif step != self._logged:
            typer.echo(line, err=True)
        self._logged = step
