"""Facts, then state: a record is the fold of its facts in time order, so their order of arrival cannot matter.

`FactLog` serves any fold, such as a bay's. `Facts` is the fold for records that have fields and trips.
"""

from hinterland.facts.log import NEVER, Fact, FactLog
from hinterland.facts.records import PICTURE, RESTATES, Facts, complete_records
from hinterland.facts.trips import Status, Trip

__all__ = ["NEVER", "PICTURE", "RESTATES", "Fact", "FactLog", "Facts", "Status", "Trip", "complete_records"]
