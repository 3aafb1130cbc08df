"""The names by which a method is chosen, and what each can be asked."""

from enum import StrEnum

from hinterland.errors import InputError

MAX_IDLE_SECONDS = 10**7


class Information(StrEnum):
    """When the order of the trucks in a window becomes known."""

    ONLINE = "online"
    BATCH = "batch"


class Estimator(StrEnum):
    EXACT = "exact"
    MINMAX = "minmax"
    RULE_BASED = "rule-based"


class Method(StrEnum):
    ANYTIME = "anytime"
    LOCAL_SEARCH = "local-search"
    RANDOMISED_LOCAL_SEARCH = "randomised-local-search"
    TOP_CORRECT = "top-correct"
    TOP_CORRECT_1 = "top-correct-1"
    TOP_CORRECT_2 = "top-correct-2"
    TOP_CORRECT_3 = "top-correct-3"
    TOP_CORRECT_4 = "top-correct-4"
    TOP_CORRECT_5 = "top-correct-5"
    TOP_CORRECT_6 = "top-correct-6"
    TOP_CORRECT_7 = "top-correct-7"
    TOP_CORRECT_8 = "top-correct-8"
    BB_OPTIMAL = "bb-o"
    BB_HEURISTIC = "bb-h"


def check_options(alpha: float | None, max_moves: int | None, idle_seconds: float | None, method: Method) -> None:
    options = {
        "alpha": (alpha, 1),
        "max_moves": (max_moves, 10**9),
        "idle_seconds": (idle_seconds, MAX_IDLE_SECONDS),
    }
    if sum(value is not None for value, _ in options.values()) != 1:
        raise InputError.at("", "give exactly one of `alpha`, `max_moves` and `idle_seconds`")
    for name, (value, most) in options.items():
        if value is not None and not 0 <= value <= most:
            raise InputError.at(name, f"must lie between 0 and {most:,}")
    if method.endswith(Method.LOCAL_SEARCH) and alpha is None:
        raise InputError.at("method", f"{method} weighs moves, so it needs `alpha`")
    if method.startswith(Method.TOP_CORRECT) and alpha is not None:
        raise InputError.at("method", f"{method} limits moves, so it needs `max_moves` or `idle_seconds`")
