"""The `hinterland` command as real processes, on loopback."""

from benchmarks.rig.processes import Process

__all__ = ["Process"]
