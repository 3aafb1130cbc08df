"""Synthetic bays."""

from random import Random

from stdnum import iso6346

from hinterland_yard.layout import Layout


def random_layout(random: Random, stacks: int, max_height: int, containers: int, windows: int | None) -> Layout:
    """Each container goes on a random stack with room. Without `windows`, the order is known."""
    if windows is None:
        order = random.sample(range(1, containers + 1), containers)
    else:
        order = [random.randint(1, windows) for _ in range(containers)]
    piles: list[list[int]] = [[] for _ in range(stacks)]
    for window in order:
        random.choice([pile for pile in piles if len(pile) < max_height]).append(window)
    return Layout(tuple(map(tuple, piles)), max_height)


def container_number(serial: int) -> str:
    """With its ISO 6346 check digit."""
    number = f"HNYU{serial:06}"
    return f"{number}{iso6346.calc_check_digit(number)}"
