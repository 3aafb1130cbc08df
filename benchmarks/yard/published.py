"""Figures from Zweers' thesis, on the bays of Ku and Arthanari."""

ALPHAS = (0.25, 0.5, 0.75)
HEIGHTS = (3, 4, 5, 6)
FILLS = (50, 67)
SHARES = (0.25, 0.5, 0.75)
"""The limit on moves, as a share of the containers."""

PROVEN_WEIGHTED = 821
"""Table 6.1: of 1,440 cases, at an hour each."""

WEIGHTED = {
    (3, 50): (0.84, 1.68, 2.08),
    (3, 67): (1.62, 3.11, 3.89),
    (4, 50): (1.63, 3.22, 4.04),
    (4, 67): (3.11, 5.66, 7.32),
    (5, 50): (2.84, 5.29, 6.74),
    (5, 67): (4.93, 9.16, 11.88),
    (6, 50): (3.93, 7.17, 9.41),
    (6, 67): (7.03, 13.00, 17.20),
}
"""Table 6.4: the best method's mean cost for each alpha, by height and fill. 11.88 is misprinted there; see 6.3."""

LIMITED = {
    (5, 3): (49.9, 8.5, 2.0),
    (5, 4): (95.3, 39.6, 7.0),
    (5, 5): (191.2, 98.7, 35.3),
    (5, 6): (286.6, 149.4, 95.3),
    (10, 3): (40.5, 1.0, 0.0),
    (10, 4): (137.5, 26.5, 2.5),
    (10, 5): (253.4, 104.0, 47.6),
    (10, 6): (394.8, 198.4, 109.8),
}
"""Tables 7.3 and 7.4: the best method's relocations in 30 bays under Expected Minmax, by stacks and height."""

IDLE = {
    300: (9.52, 9.45, 9.71, 10.09),
    600: (19.05, 18.75, 19.37, 19.62),
    900: (28.11, 27.51, 28.67, 28.97),
    1800: (53.26, 52.49, 54.76, 54.53),
}
IDLE_COLUMNS = ((5, "begin"), (5, "middle"), (10, "begin"), (10, "middle"))
"""Table 7.5: the relocations saved by idle seconds, for so many stacks and this starting place."""
