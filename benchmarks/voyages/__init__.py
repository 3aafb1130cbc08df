"""Benchmarks of the voyage search on known weeks."""
