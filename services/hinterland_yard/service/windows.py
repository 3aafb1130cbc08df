"""From a stored bay to a problem's: appointments become windows."""

from collections.abc import Mapping

from hinterland_yard.appointments import windows_of
from hinterland_yard.problem import Bay, Container
from hinterland_yard.service.forecast import Forecaster
from hinterland_yard.service.stored import StoredBay
from hinterland_yard.service.visits import UNKNOWN, Visit

_BEFORE_ALL = -(10**12)


def bay_of(stored: StoredBay, visits: Mapping[str, Visit], forecaster: Forecaster) -> Bay:
    """Trucks that are at the stack come first, in the order of their arrival."""
    own = {container: visits.get(container, UNKNOWN) for container in stored.containers}
    windows = windows_of(visit.times for visit in own.values() if visit.times)
    waiting = sorted((visit.truck_since, name) for name, visit in own.items() if visit.truck_since is not None)
    turns = {name: windows[visit.times] for name, visit in own.items() if visit.times}
    turns |= {name: time for name, visit in own.items() if (time := forecaster.likely_time(visit)) is not None}
    turns |= {name: _BEFORE_ALL + order for order, (_, name) in enumerate(waiting)}
    stacks = [
        [Container(id=name, window=turns.get(name), **own[name].properties) for name in stack]
        for stack in stored.stacks
    ]
    return Bay.model_validate(vars(stored) | {"stacks": stacks})
