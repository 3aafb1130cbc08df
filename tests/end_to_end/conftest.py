from contextlib import ExitStack

import pytest

from tests.support.builders import at
from tests.support.processes import Process


@pytest.fixture
def launch(tmp_path):
    """Starts the command with a clock that stands on Monday morning."""
    with ExitStack() as stack:

        def start(*arguments, **settings):
            defaults = {"clock_start": at(0), "clock_speed": 0, "workers": 1, "solve_seconds": 1}
            process = Process(tmp_path, *arguments, **defaults | settings)
            stack.callback(process.close)
            return process

        yield start
