"""`python -m benchmarks.drill.launch CLOCK_FILE WITHOUT ARGUMENTS` is `hinterland ARGUMENTS` on the drill's clock.

WITHOUT names the safeguards to disable, with spaces between them.
"""

import os
import sys
from pathlib import Path
from unittest.mock import patch

from benchmarks.drill.clock import DrillClock
from benchmarks.drill.sabotage import SAFEGUARDS
from hinterland.settings import Settings

_WITHOUT = "DRILL_WITHOUT"

if __name__ == "__main__":
    clock, os.environ[_WITHOUT] = DrillClock(Path(sys.argv.pop(1))), sys.argv.pop(1)
    patch.object(Settings, "clock", lambda _: clock).start()

# A solver worker imports this module too, under another name.
for safeguard in os.environ.get(_WITHOUT, "").split():
    patch(*SAFEGUARDS[safeguard]).start()

if __name__ == "__main__":
    from hinterland_cli.main import app

    app()
