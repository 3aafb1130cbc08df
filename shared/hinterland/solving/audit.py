"""What the evaluators share."""

from collections.abc import Sequence

from hinterland.errors import Fault, InputError, InvalidPlanError


def broken_rules(faults: Sequence[str]) -> InvalidPlanError:
    """One line for each, cut short as for bad input."""
    return InvalidPlanError(str(InputError(*(Fault("", fault) for fault in faults))))
