"""Voyages: barges planned by the hour, with imports and exports together."""
