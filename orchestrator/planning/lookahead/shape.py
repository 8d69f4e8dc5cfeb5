"""An open component without its names, which is all that looking ahead gets to see."""

from collections.abc import Iterable
from hashlib import blake2b
from typing import NamedTuple

from orchestrator.graphs.bitsets import numbered
from orchestrator.graphs.chordal import Neighbours
from orchestrator.graphs.pdag import Pdag


class Shape(NamedTuple):
    """For each numbered node, four bit sets of neighbours. Equal shapes share their analysis."""

    adjacent: tuple[int, ...]
    known_parents: tuple[int, ...]
    targets: tuple[int, ...]
    unreadable: tuple[int, ...]


def shuffled(names: Iterable[str], seed: int) -> list[str]:
    """The order that numbers the nodes and breaks ties. The alphabet could hide a causal order."""
    return sorted(names, key=lambda name: blake2b(ascii((seed, name)).encode()).digest())


def shape_of(names: list[str], graph: Pdag, targets: Neighbours, unreadable: Neighbours) -> Shape:
    tables = (graph.adjacent, graph.parents, targets, unreadable)
    return Shape(*(numbered(names, table) for table in tables))
