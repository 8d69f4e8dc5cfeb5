"""A whole DAG that the user gives: a hypothesis, or the truth of a simulation."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from orchestrator.campaign.importing import read_import
from orchestrator.campaign.protocol import Protocol
from orchestrator.errors import InputError
from orchestrator.formats.names import NameIndex
from orchestrator.formats.source import Source
from orchestrator.graphs.cycles import shortest_cycle
from orchestrator.graphs.pdag import Arc
from orchestrator.wording import arc_text, edge_text, listed


@dataclass(frozen=True)
class GivenDag:
    arcs: list[Arc]
    label: str
    sources: list[Source]


def read_dag(given: Any, nodes: Iterable[str], role: str, **reading: Any) -> GivenDag:
    """From a file, a networkx graph or pairs, in the campaign's spelling of each name."""
    is_graph = isinstance(given, str | os.PathLike) or hasattr(given, "is_directed")
    imported = read_import(Protocol(**{"graph" if is_graph else "arcs": given}, **reading))
    graph, label = imported.graph, imported.label if imported.sources else f"The {role}"
    if undirected := sorted(graph.edges + graph.bidirected):
        raise InputError(
            f"{label} gives no single direction for {listed(map(edge_text, undirected))}. "
            f"A {role} must give each edge one."
        )
    names = NameIndex(nodes)
    arcs = [(names.resolve(a, label), names.resolve(b, label)) for a, b in graph.arcs]
    if cycle := shortest_cycle(arcs):
        raise InputError(
            f"{label} has a feedback loop: {listed(map(arc_text, cycle))}. This method cannot "
            "represent one; turn one of these arcs round."
        )
    return GivenDag(sorted(arcs), label, imported.sources)
