"""A planner whose solve goes wrong as the id of a container asks."""

import os
import time

from hinterland.facts import Facts
from hinterland_barge.service import BargePlanner


class FaultyPlanner(BargePlanner):
    def decide(self, state, now, previous, time_limit):
        names = [name for name, facts in Facts.live(state, "containers").items() if facts.status == "open"]
        if "die" in names:
            os._exit(1)
        if "hang" in names:
            time.sleep(600)
        if "raise" in names:
            raise ZeroDivisionError
        return super().decide(state, now, previous, time_limit)
