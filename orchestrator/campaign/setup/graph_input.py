"""From a protocol's graph keys to the graph that a campaign starts from."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from orchestrator.campaign.protocol import File, Protocol
from orchestrator.errors import InputError
from orchestrator.formats.graph.builder import GraphFile, Reading, self_loops_note
from orchestrator.formats.graph.registry import read_graph
from orchestrator.formats.names import NameIndex, check_name
from orchestrator.formats.source import Source, is_file, load
from orchestrator.formats.table.reader import open_table
from orchestrator.graphs.cycles import shortest_cycle
from orchestrator.graphs.essential import compelled_parents
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Arc, edge_of, sorted_pairs
from orchestrator.graphs.repair.evidence import pattern
from orchestrator.remedies import option
from orchestrator.wording import arc_text, edge_text, listed

_NODE_KEYS = "around among targets known costs forbidden allowed unmeasurable"


@dataclass
class Import:
    graph: MixedGraph
    label: str = "The graph"
    doubted: frozenset[Arc] = frozenset()
    notes: list[str] = field(default_factory=list)
    sources: list[Source] = field(default_factory=list)
    surely_fits: bool = False
    signs: Mapping[Arc, int] = field(default_factory=dict)
    """1 activates and -1 inhibits, for each arc as the file gave it, even if from_dag opened it."""


def read_import(protocol: Protocol, nodes: Iterable[str] = ()) -> Import:
    """The graph as given, for a campaign with these nodes. Whether a DAG fits is not checked."""
    if not isinstance(protocol, Protocol):
        raise InputError("Give a Protocol, from Protocol.load(FILE) or Protocol(graph=FILE).")
    if protocol.graph is not None and (protocol.arcs or protocol.edges):
        raise InputError("Give the graph once: as `graph`, or inline as `arcs` and `edges`.")
    if protocol.links_only and protocol.from_dag:
        raise InputError(
            f"{option('from_dag')} infers directions from the graph's shape, and "
            f"{option('links_only')} says to infer nothing. Give only one of them."
        )
    answers = protocol.header, protocol.directed, protocol.min_weight, protocol.links_only
    reading = Reading(*answers, names_in_use=set(nodes) or _words_in(protocol))
    if isinstance(protocol.graph, File):
        imported = _from_file(protocol.graph, protocol, reading)
    elif protocol.graph is not None:
        from orchestrator.formats.graph.networkx_graphs import read_networkx

        imported = _imported(read_networkx(protocol.graph, reading), Import.label, [])
    else:
        imported = _inline(protocol)
    graph = imported.graph
    if not (graph.arcs or graph.edges or graph.bidirected):
        raise InputError(
            f"{imported.label} has no links, so there is nothing to settle. "
            f"Name a graph file with {option('graph')}, or list `arcs` and `edges` in the protocol."
        )
    return imported


def _words_in(protocol: Protocol) -> set[str]:
    """The words in the keys that name nodes, and in the first rows of their files."""
    values = [getattr(protocol, key) for key in _NODE_KEYS.split()]
    for path in [v for v in values if isinstance(v, Path) and os.path.isfile(v)]:  # noqa: PTH113
        with suppress(InputError):  # Its faults are reported when it is read in full.
            values += [cells for _, cells in open_table(load(path, protocol.encoding), {})[0].rows]
    return set(re.findall(r"[\w:]+", str(values)))


def _from_file(path: File, protocol: Protocol, reading: Reading) -> Import:
    source = load(path, protocol.encoding)
    names = load(protocol.names, protocol.encoding) if protocol.names else None
    file = read_graph(
        source, format=protocol.format, direction=protocol.direction, names=names, reading=reading
    )
    return _imported(file, source.name, [source, names] if names else [source])


def _imported(file: GraphFile, label: str, sources: list[Source]) -> Import:
    return Import(file.graph, label, file.assumed, list(file.notes), sources, signs=file.signs)


def _inline(protocol: Protocol) -> Import:
    arcs = {(check_name(a, "arcs"), check_name(b, "arcs")) for a, b in protocol.arcs}
    edges = {edge_of(check_name(a, "edges"), check_name(b, "edges")) for a, b in protocol.edges}
    nodes = sorted({end for pair in arcs | edges for end in pair})
    loops = sorted({a for a, b in arcs | edges if a == b})
    if protocol.links_only:
        arcs = {(a, b) for a, b in arcs if a != b}
        edges = {(a, b) for a, b in edges if a != b} - {edge_of(*arc) for arc in arcs}
    elif loops:
        raise InputError(
            f"The graph joins {listed(loops)} to itself. Self-regulation is feedback, which this "
            "method cannot test: leave such pairs out."
        )
    if twice := sorted(edges & {edge_of(*arc) for arc in arcs}):
        raise InputError(
            f"Both `arcs` and `edges` list {listed(map(edge_text, twice))}. Keep a pair under "
            "`arcs` if its direction is settled, and under `edges` if not."
        )
    graph = MixedGraph(tuple(nodes), tuple(sorted(arcs)), tuple(sorted(edges)))
    imported = Import(graph, notes=[self_loops_note(loops)] if loops else [])
    spellings = Counter(node.casefold() for node in graph.nodes)
    if alike := sorted(node for node in graph.nodes if spellings[node.casefold()] > 1):
        imported.notes.append(
            f"{listed(alike)} differ only in letter case, and were read as different nodes."
        )
    return imported


def apply_from_dag(imported: Import, protocol: Protocol) -> None:
    """Open what observation does not determine, or point out that this may be needed."""
    graph = imported.graph
    if protocol.links_only or (not protocol.from_dag and (graph.edges or graph.bidirected)):
        return
    parents: dict[str, set[str]] = {node: set() for node in graph.nodes}
    for cause, effect in graph.arcs:
        parents[effect].add(cause)
    compelled = None if graph.edges or graph.bidirected else compelled_parents(parents)
    if not protocol.from_dag:
        imported.surely_fits = imported.surely_fits or compelled is not None
        if compelled is not None and not (protocol.confirm or protocol.data):
            imported.notes += [
                "Every link is given as an arrow.",
                f"If these are claims from the literature, add {option('links_only', True)} to "
                "test each one. If this is one graph that a discovery tool picked from several "
                "that fit the data equally, some of its arrows are arbitrary: add "
                f"{option('from_dag', True)} to keep only those that observation determines.",
            ]
    elif graph.edges:
        raise InputError(
            f"{imported.label} has undirected links ({listed(map(edge_text, graph.edges), 3)}), "
            f"so no tool chose every arrow. Leave out {option('from_dag', True)}."
        )
    elif compelled is not None:
        imported.surely_fits = True
        kept = (arc for arc in graph.arcs if arc[0] in compelled[arc[1]])
        opened = (edge_of(a, b) for b, causes in parents.items() for a in causes - compelled[b])
        imported.graph = MixedGraph(graph.nodes, tuple(kept), tuple(sorted_pairs(opened)))
        imported.notes.append(
            f"Observation alone determines {len(imported.graph.arcs):,} of the "
            f"{len(graph.arcs):,} arrows, which leaves {len(imported.graph.edges):,} open."
        )
    elif protocol.repair:
        imported.graph = pattern(graph)
        imported.notes.append(
            "The arrows clash, so only those where unlinked inputs converge were kept for repair."
        )


@dataclass(frozen=True)
class GivenDag:
    arcs: list[Arc]
    label: str
    sources: list[Source]


def read_dag(given: Any, nodes: Iterable[str], role: str, **reading: Any) -> GivenDag:
    """From a file, a networkx graph or pairs, in the campaign's spelling of each name."""
    is_graph = is_file(given) or hasattr(given, "is_directed")
    nodes = list(nodes)
    imported = read_import(Protocol(**{"graph" if is_graph else "arcs": given}, **reading), nodes)
    graph, label = imported.graph, imported.label if imported.sources else f"The {role}"
    if undirected := sorted(graph.edges + graph.bidirected):
        raise InputError(
            f"{label} gives no single direction for {listed(map(edge_text, undirected))}. "
            f"A {role} must give each link one."
        )
    names = NameIndex(nodes)
    arcs = [(names.resolve(a, label), names.resolve(b, label)) for a, b in graph.arcs]
    if not reading.get("links_only") and (cycle := shortest_cycle(arcs)):
        raise InputError(
            f"{label} has a feedback loop: {listed(map(arc_text, cycle))}. This method cannot "
            "represent one; turn one of these arrows round."
        )
    return GivenDag(sorted(arcs), label, imported.sources)
