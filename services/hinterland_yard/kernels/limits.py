"""Sizes that are compiled into the kernels. Importing them does not load the compiler."""

MOST_MOVES = 1_000
