"""What a command shows while the matcher solves."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from hinterland.solving.budget import TimeLimitWarning
from hinterland.solving.quiet import native_output_discarded
from hinterland_cli.output import warn


@contextmanager
def solver_output() -> Iterator[None]:
    """A time limit that is too short is reported at once, by its flag. The native solver's own output is dropped."""

    def show(message: Warning | str, *_: object, **__: object) -> None:
        warn(f"--time-limit: {message.cause}" if isinstance(message, TimeLimitWarning) else str(message))

    with warnings.catch_warnings(), native_output_discarded():
        warnings.simplefilter("always", TimeLimitWarning)
        warnings.showwarning = show
        yield
