"""Measures the yard optimizer against its targets, on one core."""

import argparse
import os
import time
from pathlib import Path

from benchmarks.harness import peak_megabytes, print_machine
from benchmarks.yard import advance, limits, month, relocations
from benchmarks.yard.cases import QUICK_STEP, Run

PARTS = {
    "windows": relocations.time_windows,
    "known-order": relocations.known_order,
    "premarshal": relocations.premarshalling,
    "hard": relocations.hard_premarshalling,
    "weighted": advance.weighted,
    "proofs": advance.proofs,
    "limited": advance.limited,
    "idle": advance.idle,
    "baselines": advance.baselines,
    "month": month.month,
    "limits": limits.time_limits,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="make bench-yard ARGS=", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--quick", action="store_true", help=f"one case in {QUICK_STEP}")
    parser.add_argument("--journal", type=Path, metavar="FILE", help="keep results here, and skip the cases it holds")
    parser.add_argument("--stop-after", type=float, metavar="SECONDS", help="with --journal, to run in pieces")
    parser.add_argument(
        "--processor-time", action="store_true", help="count limits in processor time, for a machine that is busy"
    )
    options = parser.parse_args()
    if options.processor_time:
        time.monotonic = time.process_time
    if unknown := set(options.parts) - PARTS.keys():
        parser.error(f"unknown part: {', '.join(unknown)}")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    print_machine()
    run = Run(options.quick, options.journal, options.stop_after)
    for part in options.parts or PARTS:
        PARTS[part](run)
    print(f"\nPeak memory: {peak_megabytes():.0f} MB")


if __name__ == "__main__":
    main()
