"""Small tables of measurements, written as text."""

from orchestrator.formats.measurements import call_responses
from orchestrator.formats.names import NameIndex
from orchestrator.formats.source import Source


def table(*rows, name="table.csv", delimiter=","):
    lines = (row if isinstance(row, str) else delimiter.join(map(str, row)) for row in rows)
    return Source(name, "\n".join(lines).encode())


def replicates(headings, **conditions):
    """The rows of three samples of each condition, within 2% of its levels."""
    rows = [
        (label, n + 1, *(x * (1 + ((n + i + k) % 3 - 1) / (50 + i)) for i, x in enumerate(levels)))
        for k, (label, levels) in enumerate(conditions.items())
        for n in range(3)
    ]
    return [f"condition,replicate,{headings}", *rows]


def called(source, nodes="ABC", perturbed="A", error_rate=0.02, aliases=None, **options):
    return call_responses(
        source, NameIndex(nodes, aliases), perturbed, error_rate=error_rate, **options
    )


def seen(result):
    return {call.node: call.seen for call in result.calls}


def noted(result):
    return " ".join(result.notes)
