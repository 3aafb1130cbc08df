"""The platform's promises. Each check gives a line for every breach that it finds."""

from benchmarks.drill.checks.comparison import different
from benchmarks.drill.checks.decisions import unannounced
from benchmarks.drill.checks.delivery import unaccounted, unpublished
from benchmarks.drill.checks.loads import overbooked
from benchmarks.drill.checks.progress import outdated, untried
from benchmarks.drill.outcome import Outcome
from benchmarks.drill.sender import Sent


def breaches(sent: Sent, outcome: Outcome, undisturbed: Outcome) -> dict[str, list[str]]:
    return {
        "unaccounted": list(unaccounted(sent, outcome)),
        "unpublished": list(unpublished(outcome)),
        "unannounced": list(unannounced(sent, outcome)),
        "overbooked": list(overbooked(sent, outcome)),
        "outdated": list(outdated(sent, outcome)),
        "different": list(different(outcome, undisturbed)),
        "untried": list(untried(sent, outcome.counts(), outcome.now)),
    }
