"""What newly measured arcs do to the graph."""

from orchestrator.campaign.state import conflicts
from orchestrator.campaign.state.conflicts import Conflict
from orchestrator.campaign.state.draft import Draft
from orchestrator.campaign.state.graph_change import GraphChange, adopt, compare, store
from orchestrator.campaign.state.knowledge import (
    Rows,
    batches_of,
    by_edge,
    extend,
    graph_of,
    rework,
)
from orchestrator.graphs.pdag import Arc, edge_of
from orchestrator.graphs.repair.evidence import Reason

_MEASURED = Reason("measured")


def absorb(
    draft: Draft, arcs: list[Arc], their_rows: Rows, *, override: bool
) -> GraphChange | list[Conflict]:
    """Put the arcs and their consequences into the draft, or say what stands against them."""
    if not arcs:
        return GraphChange()
    if not draft.writer.settings().revised:
        # Nothing was ever given up or guessed, so only the open part of the graph can change.
        unfinished = draft.writer.unfinished_edges(confirm=False)
        before = their_rows | by_edge(unfinished)
        after = dict(before)
        if not extend(after, graph_of(unfinished), arcs, _MEASURED):
            store(draft, before, after)
            return compare(before, after)
    return _rework_with(draft, arcs, override)


def _rework_with(draft: Draft, arcs: list[Arc], override: bool) -> GraphChange | list[Conflict]:
    reader = draft.writer
    before = by_edge(reader.edges())
    batches = batches_of(reader.readouts("arc"), before)
    trial = dict(before)
    clashes = extend(trial, graph_of(before.values()), arcs, _MEASURED)
    if clashes:
        standing = {arc for batch in batches for arc in batch}
        found = conflicts.among_measurements(reader, before, standing, arcs)
        in_loops = {edge_of(*conflict.arc) for conflict in found}
        if not override:
            found += [
                conflicts.against_the_graph(reader, trial, arc)
                for arc in clashes
                if not trial[edge_of(*arc)].assumed and edge_of(*arc) not in in_loops
            ]
        if found:
            return found
    reworked = rework(before, reader.known_arcs(), [*batches, sorted(arcs)])
    if clashes and not override:
        lost = [
            row
            for edge, row in before.items()
            if row.arc and not row.assumed and reworked.rows[edge].arc != row.arc
        ]
        if lost:
            return [conflicts.against_firm_arcs(reader, clashes[0], lost)]
    return adopt(draft, before, reworked)
