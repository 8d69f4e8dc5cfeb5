"""Starting a campaign."""

import uuid
from collections import defaultdict
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

from orchestrator.campaign.evidence.inference import as_imported, concluded
from orchestrator.campaign.evidence.knowledge import Knowledge, edges_of_import
from orchestrator.campaign.evidence.models import model_of
from orchestrator.campaign.naming import one_line
from orchestrator.campaign.progress.conflicts import require_known_to_fit
from orchestrator.campaign.protocol import Protocol, source_of
from orchestrator.campaign.setup.check import check_arguments, repairs_in, require_fit
from orchestrator.campaign.setup.design import Design
from orchestrator.campaign.setup.discovery import Progress, starting_import
from orchestrator.campaign.setup.graph_input import apply_from_dag
from orchestrator.campaign.state.draft import Draft
from orchestrator.campaign.state.store import save
from orchestrator.graphs.chordal import neighbours_of
from orchestrator.graphs.pdag import edge_of
from orchestrator.remedies import option
from orchestrator.storage.database import Database
from orchestrator.storage.records import KnownRow, NodeRow, Settings
from orchestrator.wording import counted


class Start(NamedTuple):
    design: Design
    knowledge: Knowledge
    details: dict[str, Any]


def start_of(protocol: Protocol, progress: Progress | None = None) -> Start:
    """All that a new campaign holds. It touches no database, and does all the refusing."""
    if protocol.calibrate:
        # A graph that is only a witness may contradict itself.
        protocol = protocol.model_copy(update={"repair": True})
    imported, learnt = starting_import(protocol, progress)
    apply_from_dag(imported, protocol)
    if not (protocol.repair or protocol.links_only or imported.surely_fits):
        require_fit(imported.graph, imported.label, check_arguments(protocol))
    file = protocol.data or protocol.graph
    name = one_line(file.stem) if isinstance(file, Path) else "campaign"
    design = Design(
        Settings(uuid.uuid4().hex[:12], name),
        {node: NodeRow(node) for node in sorted(imported.graph.nodes)},
        edges_of_import(imported.graph, imported.doubted, imported.signs, targets=True),
        sources=[*filter(None, [source_of(protocol)]), *imported.sources],
    )
    design.apply(protocol, event=1)
    design.require_complete()
    given = design.knowledge()
    if design.known:
        bare = replace(given, known=frozenset())
        start = bare if protocol.links_only else concluded(bare, ())
        require_known_to_fit(None, start, design.known, may_repair=protocol.repair)
    # A DAG, or its essential graph, needs no repair, and the rules add nothing to it.
    is_closed = imported.surely_fits and not (design.known or imported.doubted)
    knowledge = (
        as_imported(given) if is_closed and given.rules.takes_facts else model_of(given).reworked()
    )
    notes = imported.notes + design.notes
    states = knowledge.edges.values()
    if derived := sum(state.basis == "derived" for state in states):
        notes.append(f"The arrows that were given imply {counted(derived, 'more arrow')}.")
    if trusted := design.target_count() - len(knowledge.open_targets):
        note = f"Links whose given direction is taken on trust: {trusted:,}."
        if not protocol.calibrate:
            note += " Discovery tools often get arrows backwards: to test them, set "
            note += f"{option('calibrate', True)}."
        elif any(state.target and state.basis == "weighed" for state in states):
            note += f" So low a confidence needs no test: set {option('confidence', 0.95)}."
        notes.append(note)
    may_infer = not (given.rules.measures_every_target or protocol.data)
    if meeting := may_infer and _might_converge(given):
        first, middle, second = meeting
        notes.append(
            "This graph shows no two inputs converging on one node, so it is assumed that none do: "
            f"if {first} acts on {middle}, then {middle} is taken to act on {second}, untested. A "
            "map drawn by hand or from the literature promises no such thing. For one, test each "
            f"link instead, with {option('links_only', True)}."
        )
        # The command line adds a command to this note, which must stay the last.
        learnt = {**learnt, "may_converge": True}
    repairs = []
    if knowledge.revised:
        repairs = repairs_in(knowledge if given.rules.takes_facts else concluded(given, ()))
    return Start(design, knowledge, {"notes": notes, "repairs": repairs, **learnt})


def _might_converge(given: Knowledge) -> tuple[str, str, str] | None:
    """If the import has no collider: a node between two unlinked ones, where one is ruled out."""
    arcs = [arc for state in given.edges.values() if (arc := state.imported_arc)]
    causes: defaultdict[str, list[str]] = defaultdict(list)
    for cause, effect in arcs:
        if any(edge_of(cause, other) not in given.edges for other in causes[effect]):
            return None
        causes[effect].append(cause)
    near = neighbours_of(edge for edge, state in given.edges.items() if state.imported == "open")
    pairs = ((m, *pair) for m in sorted(near) for pair in combinations(sorted(near[m]), 2))
    return next(((a, middle, b) for middle, a, b in pairs if (a, b) not in given.edges), None)


def create(database: Database, protocol: Protocol, person: str, progress: Progress | None) -> None:
    design, knowledge, details = start_of(protocol, progress)
    with database.creating() as writer:
        draft = Draft(writer, person)
        for source in design.sources:
            draft.keep(source)
        save(draft, Knowledge(knowledge.rules, {}), knowledge, design.settings)
        draft.changes.put(*design.nodes.values())
        draft.changes.put(*(KnownRow(*arc, draft.number) for arc in sorted(design.known)))
        summary = (
            f"Started {design.settings.name}: {counted(len(design.nodes), 'node')}, "
            f"{counted(len(design.edges), 'link')}, {design.target_count():,} to settle"
        )
        repairs = details["repairs"]
        summary += f"; the repair made {counted(len(repairs), 'change')}." if repairs else "."
        draft.commit("created", summary, **details)
