"""`hinterland barge`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from hinterland.contracts.barge import DEFAULT_TARIFFS
from hinterland.errors import FatalError, InputError
from hinterland.fields import MAX_MONEY
from hinterland.quiet import native_output_discarded
from hinterland.tables.reading import Conventions
from hinterland_barge.solving import DEFAULT_METHOD, DEFAULT_TIME_LIMIT, Method, solve
from hinterland_barge.spreadsheets import BARGE_COST, DEMURRAGE_LARGE, DEMURRAGE_SMALL, plan_as_csv
from hinterland_cli.barge_input import Overrides, read_problems
from hinterland_cli.barge_summary import print_summary
from hinterland_cli.options import AsJson, Seed, TimeLimit, between
from hinterland_cli.output import exit_codes, print_json, say

app = typer.Typer(help="Which container goes on which barge or truck.", no_args_is_help=True)
CSV, TARIFFS = "Reading CSV files", "Tariffs"


def _tariff(help: str, default: float) -> Any:
    help = f"{help} Without a file's own: {default:g}."
    return typer.Option(callback=between(0, MAX_MONEY), metavar="COST", help=help, rich_help_panel=TARIFFS)


def _day(help: str) -> Any:
    return typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=help)


def _either(flags: str, help: str) -> Any:
    return typer.Option(flags, help=help, show_default=False, rich_help_panel=CSV)


@app.command()
def plan(
    files: Annotated[list[Path], typer.Argument(help="JSON problems, or a CSV of containers and a CSV of barges.")],
    method: Annotated[Method, typer.Option(help="How to plan.", case_sensitive=False)] = DEFAULT_METHOD,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    seed: Seed = 0,
    as_json: AsJson = False,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the plan to this CSV file.")] = None,
    today: Annotated[datetime | None, _day("The first day of the plan. For CSV files it is the real date.")] = None,
    horizon_end: Annotated[datetime | None, _day("Containers called for by this day must move.")] = None,
    truck_cost: Annotated[float | None, _tariff("For one container.", DEFAULT_TARIFFS.truck)] = None,
    storage_cost: Annotated[float | None, _tariff("Per TEU and day.", DEFAULT_TARIFFS.storage_per_teu_day)] = None,
    visit_cost: Annotated[float | None, _tariff("Steers: per terminal call.", DEFAULT_TARIFFS.terminal_visit)] = None,
    empty_teu_cost: Annotated[float | None, _tariff("Steers: per empty slot.", DEFAULT_TARIFFS.empty_teu)] = None,
    barge_cost: Annotated[float | None, _tariff("For each barge that sails.", BARGE_COST)] = None,
    demurrage_small: Annotated[float | None, _tariff("Per day, for 1 TEU.", DEMURRAGE_SMALL)] = None,
    demurrage_large: Annotated[float | None, _tariff("Per day, for larger ones.", DEMURRAGE_LARGE)] = None,
    day_first: Annotated[bool | None, _either("--day-first/--month-first", "How to read 03/04/2026.")] = None,
    decimal_comma: Annotated[bool | None, _either("--decimal-comma/--decimal-point", "How to read 4,500.")] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1250.", rich_help_panel=CSV)] = None,
) -> None:
    """Plan the import containers. A tariff or date given as a flag replaces the one in the files."""
    overrides = Overrides(
        today=today.date() if today else None,
        horizon_end=horizon_end.date() if horizon_end else None,
        costs={
            "truck": truck_cost,
            "storage_per_teu_day": storage_cost,
            "terminal_visit": visit_cost,
            "empty_teu": empty_teu_cost,
        },
        barge_cost=barge_cost,
        demurrage_small=demurrage_small,
        demurrage_large=demurrage_large,
    )
    with exit_codes():
        sources = read_problems(files, overrides, Conventions(encoding, day_first, decimal_comma))
        if csv is not None:
            _check_target(csv, files, len(sources))
        for index, source in enumerate(sources):
            with native_output_discarded():
                result = solve(source.problem, method=method, time_limit=time_limit, seed=seed)
            if as_json:
                print_json(result)
            else:
                print_summary(("\n" if index else "") + source.name, source.problem, result)
            if csv is not None:
                _write(csv, plan_as_csv(source.problem, result, source.delimiter))
        if not as_json:
            say(f"\nWrote {csv}" if csv else "\nFor each container's assignment, add --csv FILE or --json.")


def _check_target(csv: Path, files: list[Path], problems: int) -> None:
    if problems > 1:
        raise InputError.at("--csv", f"holds one plan, and there are {problems} problems")
    if csv.exists() and any(csv.samefile(file) for file in files):
        raise InputError.at("--csv", f"{csv} is one of the input files, and would be overwritten")
    if csv.is_dir() or not csv.parent.is_dir():
        raise InputError.at("--csv", f"{csv} is a folder, or lies in one that does not exist")


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise FatalError(f"cannot write {path}: {error.strerror}") from None
