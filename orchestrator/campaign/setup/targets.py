"""Which edges a campaign is out to orient."""

from collections.abc import Collection, Iterable

from orchestrator.campaign.naming import PairLike, not_an_edge, resolve_pair
from orchestrator.errors import InputError
from orchestrator.formats.names import NameIndex
from orchestrator.graphs.chordal import neighbours_of
from orchestrator.graphs.pdag import Arc, Edge, edge_of
from orchestrator.storage.records import Settings


def chosen_by_rule(settings: Settings, edges: Collection[Edge]) -> set[Edge]:
    """The edges that ``among`` and ``around`` name, or all of them."""
    if settings.all_targets:
        return set(edges)
    neighbours = neighbours_of(edges)
    near, rim = set(settings.around), set(settings.around)
    for _ in range(min(settings.hops, len(edges))):
        rim = {other for node in rim for other in neighbours.get(node, ())} - near
        near |= rim
    among = set(settings.among)
    return {edge for edge in edges if among.issuperset(edge) or near.issuperset(edge)}


def pairs_on_edges(
    names: NameIndex, pairs: Iterable[PairLike], edges: Collection[Edge], where: str
) -> list[Arc]:
    """The pairs in the order given, each of which must be an edge."""
    resolved = [resolve_pair(names, pair, where) for pair in pairs]
    for pair in resolved:
        if edge_of(*pair) not in edges:
            raise InputError(f"{where}: {not_an_edge(pair, edges)}")
    return resolved
