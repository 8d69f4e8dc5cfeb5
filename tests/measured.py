"""Small tables of measurements, written as text."""

from orchestrator.formats.measurements import call_responses
from orchestrator.formats.names import NameIndex
from orchestrator.formats.source import Source


def table(*rows, name="table.csv", delimiter=","):
    lines = (row if isinstance(row, str) else delimiter.join(map(str, row)) for row in rows)
    return Source(name, "\n".join(lines).encode())


def called(source, nodes="ABC", perturbed="A", error_rate=0.02, **options):
    return call_responses(source, NameIndex(nodes), perturbed, error_rate=error_rate, **options)


def seen(result):
    return {call.node: call.seen for call in result.calls}


def noted(result):
    return " ".join(result.notes)
