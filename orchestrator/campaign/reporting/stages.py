"""Cutting the history into the stages that a reader steps through."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from orchestrator.storage.events import Event

MOST_STAGES = 200
# Each of these is a stage of its own, so that the state it corrects stays in view.
CORRECTIONS = {"retracted": "Retraction", "overridden": "Override", "amended": "Amendment"}


class Stretch(NamedTuple):
    title: str
    events: list[Event]


def stretches_of(log: Sequence[Event]) -> list[Stretch]:
    """The start, then each round and each correction. Too many are joined with their neighbours."""
    stretches: list[Stretch] = []
    rounds, is_closed = 0, True
    for event in log:
        title = {"created": "Start", **CORRECTIONS}.get(event.kind)
        if event.kind == "proposed":
            rounds += 1
            stretches.append(Stretch(f"Round {rounds:,}", []))
        elif title or is_closed:
            resumed = f"Round {rounds:,}, continued" if rounds else "Unplanned work"
            stretches.append(Stretch(title or resumed, []))
        stretches[-1].events.append(event)
        is_closed = title is not None
    if len(stretches) <= MOST_STAGES:
        return stretches
    size = len(stretches) // (MOST_STAGES - 1) + 1
    starts = range(1, len(stretches), size)
    return [stretches[0], *(_joined(stretches[start : start + size]) for start in starts)]


def _joined(stretches: list[Stretch]) -> Stretch:
    if len(stretches) == 1:
        return stretches[0]
    events = list(chain.from_iterable(stretch.events for stretch in stretches))
    return Stretch(f"Events {events[0].number:,} to {events[-1].number:,}", events)
