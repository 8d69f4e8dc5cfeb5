"""The standing results, applied again under a new graph, other known arcs or other rules."""

import math
from dataclasses import replace

from orchestrator.campaign.evidence.inference import ContradictionError, concluded
from orchestrator.campaign.evidence.knowledge import Knowledge, Result, ResultKey, by_key, import_of
from orchestrator.campaign.evidence.model import without
from orchestrator.campaign.evidence.models import model_of
from orchestrator.campaign.progress.conflicts import Conflicts, require_known_to_fit
from orchestrator.campaign.setup.check import require_fit
from orchestrator.errors import ConflictError
from orchestrator.graphs.cycles import shortest_cycle
from orchestrator.graphs.pdag import Arc, edge_of
from orchestrator.storage.reader import Reader
from orchestrator.wording import arc_text, listed


def carried_over(
    reader: Reader, before: Knowledge, given: Knowledge, repair: bool, unchecked_since: int | None
) -> Knowledge:
    """``given`` has the new edges, known arcs and rules, but the old conclusions."""
    given = replace(given, results={**_on_new_edges(reader, before, given), **given.results})
    if before.rules.links_only and not (given.rules.links_only or repair):
        require_fit(import_of(given.edges), "Without links_only, the graph", ())
    added = given.known - before.known
    if not given.rules.takes_facts:
        if added and not given.rules.links_only:
            _require_to_fit(reader, replace(given, results={}), added, repair)
        return model_of(given).reworked()
    # Results that were only weighed become facts as new ones would: only if they all fit.
    since = unchecked_since or math.inf
    unchecked = [r for r in given.results.values() if r.event >= since and not r.overrides]
    facts = without(given, unchecked)
    if cycle := shortest_cycle(sorted(facts.measured_arcs())):
        raise ConflictError(
            f"On that graph the measured arrows {listed(map(arc_text, cycle))} form a feedback "
            "loop, which this method cannot represent. Retract one, or leave one link out."
        )
    if added:
        _require_to_fit(reader, facts, added, repair)
    after = model_of(facts).reworked()
    held = added | {arc for arc in given.known if has_arc(before, arc)}
    if added and (lost := sorted(arc for arc in held if not has_arc(after, arc))):
        raise ConflictError(
            f"The known and measured arrows would form a feedback loop through "
            f"{listed(map(arc_text, lost))}. Leave out or drop one of the known arrows."
        )
    return _as_facts(reader, after, unchecked) if unchecked else after


def _require_to_fit(reader: Reader, facts: Knowledge, added: frozenset[Arc], repair: bool) -> None:
    start = concluded(replace(facts, known=facts.known - added), facts.measured_arcs())
    require_known_to_fit(reader, start, added, may_repair=repair)


def _as_facts(reader: Reader, knowledge: Knowledge, results: list[Result]) -> Knowledge:
    results = [
        r._replace(held="against" if _contradicts_import(knowledge, r) else None) for r in results
    ]
    try:
        return model_of(knowledge).learn(results)
    except ContradictionError as error:
        with_all = replace(knowledge, results={**knowledge.results, **by_key(results)})
        conflicts = Conflicts(reader, with_all, error.clashes)
        texts = [
            "These results cannot all be facts, so nothing was changed.",
            *map(conflicts.text, error.clashes),
        ]
        raise ConflictError("\n".join(texts), *conflicts.withdrawals()) from None


def _contradicts_import(knowledge: Knowledge, result: Result) -> bool:
    return model_of(knowledge).contradicts(result) and knowledge.edges[result.edge].basis in (
        "imported",
        "known",
    )


def _on_new_edges(reader: Reader, before: Knowledge, after: Knowledge) -> dict[ResultKey, Result]:
    """An observation of a distant node becomes a read-out once an edge joins the two."""
    new_edges = after.edges.keys() - before.edges.keys()
    rows = reader.standing_observations() if new_edges else []
    experiments = reader.experiments_numbered({row.experiment for row in rows})
    return by_key(
        Result(
            row.experiment,
            perturbed,
            source,
            row.node,
            row.seen,
            row.event,
            note=row.note,
            figures=row.figures,
        )
        for row in rows
        for perturbed in [experiments[row.experiment].nodes]
        for source in perturbed
        if edge_of(source, row.node) in new_edges and row.node not in perturbed
    )


def has_arc(knowledge: Knowledge, arc: Arc) -> bool:
    return (state := knowledge.edges.get(edge_of(*arc))) is not None and state.arc == arc
