"""Looks ahead: what demand to expect, futures drawn from it, and what room is worth in them."""
