"""Kills, freezes and confuses the platform under a steady stream, and exits 1 if it broke a promise."""

import argparse
import logging
import shutil
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from benchmarks.drill.running import Run, breaches, deployed_run, embedded_run
from benchmarks.drill.sabotage import SAFEGUARDS
from benchmarks.rig import servers

SHOWN = 5


def main() -> int:
    options = _options()
    # The drill's own Kafka client would report every outage that the drill causes.
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    folder, started = Path(tempfile.mkdtemp(prefix="hinterland-drill-")), time.monotonic()
    print(f"Seed {options.seed}. Logs and data are in {folder}, and stay there if the drill fails.", flush=True)
    totals: Counter[str] = Counter()
    found: Counter[str] = Counter()
    try:
        if options.only != "embedded":
            print("On Kafka and MongoDB" + (f", without the {options.without}" if options.without else ""), flush=True)
            _judge(deployed_run(folder, options.seed, options.without), folder, totals, found)
        if options.only != "deployed" and not options.without:
            print("Embedded", flush=True)
            _judge(embedded_run(folder, options.seed, options.kills), folder, totals, found)
    except* (TimeoutError, AssertionError) as errors:
        print(f"  unrecovered: {errors.exceptions[0]}")
        found["unrecovered"] += 1
    if not found.total():
        shutil.rmtree(folder)
    counts = "; ".join(
        ", ".join(f"{number} {name}" for name, number in part.items()) for part in (totals, found) if part
    )
    print(f"{'FAILED' if found.total() else 'PASSED'} in {time.monotonic() - started:.0f} s: {counts}")
    return 1 if found.total() else 0


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="make drill ARGS=...", description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="of the events, and of the pauses between kills")
    parser.add_argument("--only", choices=("deployed", "embedded"))
    parser.add_argument("--kills", type=int, default=3, help="of the embedded platform")
    parser.add_argument("--without", choices=SAFEGUARDS, help="disable a safeguard: the drill must then fail")
    options = parser.parse_args()
    if options.without and options.only == "embedded":
        parser.error("--without needs the faults of the deployed drill")
    if options.only != "embedded" and not servers.are_installed():
        parser.error(servers.NOT_INSTALLED)
    return options


def _judge(run: Run, folder: Path, totals: Counter[str], found: Counter[str]) -> None:
    sent = run.sent
    totals.update(
        {
            "faults": run.faults,
            "events acknowledged": len(sent.valid) + len(sent.refusable) + len(sent.malformed),
            "repeated": sent.duplicates,
            "reordered": sent.reordered,
            "dead-lettered": len(run.outcome.refused),
            "decisions published": len({(event["source"], event["id"]) for event in run.outcome.decisions}),
        }
    )
    for name, lines in breaches(run, folder).items():
        found[name] += len(lines)
        for line in lines[:SHOWN]:
            print(f"  {name}: {line[:300]}", flush=True)


if __name__ == "__main__":
    sys.exit(main())
