"""Turns the files and flags of `hinterland barge plan` into problems."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from hinterland.errors import InputError
from hinterland.files import is_json, parse_json, read_bytes
from hinterland.tables.reading import Conventions, Table, read_table
from hinterland.validation import validate
from hinterland_barge.problem import ImportProblem
from hinterland_barge.spreadsheets import BARGES, CONTAINERS, problem_from_tables
from hinterland_cli.output import warn


@dataclass(frozen=True)
class Overrides:
    """None leaves a value as the files have it."""

    today: date | None
    horizon_end: date | None
    costs: Mapping[str, float | None]
    barge_cost: float | None
    demurrage_small: float | None
    demurrage_large: float | None

    def applied_to(self, problem: ImportProblem) -> ImportProblem:
        fields = problem.model_dump()
        fields |= _given(today=self.today, horizon_end=self.horizon_end)
        fields["costs"] |= _given(**self.costs)
        for barge in fields["barges"]:
            barge |= _given(fixed_cost=self.barge_cost)
        for container in fields["containers"]:
            container |= _given(
                demurrage_per_day=self.demurrage_large if container["teu"] > 1 else self.demurrage_small
            )
        return validate(ImportProblem, fields)


@dataclass(frozen=True)
class Source:
    name: str
    problem: ImportProblem
    delimiter: str = ","
    """That of the planner's own file, which is what their spreadsheet opens."""


def read_problems(files: Sequence[Path], overrides: Overrides, conventions: Conventions) -> list[Source]:
    """Every file is checked before any is solved."""
    sources = []
    for source in _sources(files, overrides.today, conventions):
        try:
            sources.append(Source(source.name, overrides.applied_to(source.problem), source.delimiter))
        except InputError as error:
            raise error.within(f"{source.name} with the flags given") from None
    return sources


def _sources(files: Sequence[Path], today: date | None, conventions: Conventions) -> Iterator[Source]:
    pair: list[Table] = []
    for path in files:
        raw = read_bytes(path)
        if is_json(path, raw):
            yield Source(str(path), parse_json(ImportProblem, str(path), raw, warn))
            continue
        pair.append(read_table(str(path), raw, (CONTAINERS, BARGES), conventions, warn))
        if len(pair) == 2:
            if pair[0].layout is pair[1].layout:
                break
            containers, barges = pair if pair[0].layout is CONTAINERS else pair[::-1]
            first_day = today or datetime.now().astimezone().date()
            problem = problem_from_tables(containers, barges, first_day, warn, may_look_back=today is None)
            yield Source(f"{containers.name} and {barges.name}", problem, containers.delimiter)
            pair = []
    if pair:
        other = BARGES if pair[0].layout is CONTAINERS else CONTAINERS
        raise InputError.at(pair[0].name, f"holds {pair[0].layout.name}; name a CSV file of {other.name} next to it")


def _given(**values: object) -> dict[str, object]:
    return {name: value for name, value in values.items() if value is not None}
