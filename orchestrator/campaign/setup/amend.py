"""Changing a running campaign's protocol."""

from collections.abc import Iterable
from copy import copy
from decimal import Decimal

from orchestrator.campaign.naming import experiment_id
from orchestrator.campaign.protocol import Amendment
from orchestrator.campaign.setup.check import repairs_in
from orchestrator.campaign.setup.design import PLAIN_KEYS, TARGET_KEYS, Design
from orchestrator.campaign.setup.new_graph import change_edges, may_repair, replace_graph
from orchestrator.campaign.state.conflicts import require_known_to_fit
from orchestrator.campaign.state.draft import Draft
from orchestrator.campaign.state.graph_change import GraphChange, compare, store
from orchestrator.campaign.state.knowledge import Reworked, Rows, batches_of, by_edge, rework
from orchestrator.campaign.state.outcome import Outcome, PendingWatch
from orchestrator.campaign.state.status import Status, status_of
from orchestrator.errors import ConflictError, InputError
from orchestrator.formats.money import format_money
from orchestrator.graphs.cycles import shortest_cycle
from orchestrator.graphs.pdag import Arc, edge_of
from orchestrator.remedies import Step
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import KnownRow, NodeRow
from orchestrator.wording import arc_text, edge_text, listed

_GRAPH_KEYS = {"graph", "arcs", "edges"}
_READING_KEYS = {"from_dag", "format", "direction", "names"}


def amend(draft: Draft, amendment: Amendment, reason: str) -> Outcome:
    writer, stated = draft.writer, amendment.model_fields_set
    if not stated:
        raise InputError(
            "Say what to change, such as --budget 500. See `orchestrator amend --help`."
        )
    if stated & _READING_KEYS and not stated & _GRAPH_KEYS:
        keys = listed(sorted(stated & _READING_KEYS))
        raise InputError(f"{keys} can only go with a new graph: add --graph FILE.")
    if any(getattr(amendment, key) == [] for key in stated & TARGET_KEYS) and not (
        amendment.targets or amendment.among or amendment.around
    ):
        raise InputError("That names no target. To make every edge one, give targets=None.")
    watch = PendingWatch(writer)
    before = Design(
        writer.settings(),
        {node.name: node for node in writer.nodes()},
        by_edge(writer.edges()),
        set(writer.known_arcs()),
        {node.name: node for node in writer.nodes(present=False)},
    )
    design = Design(**{name: copy(value) for name, value in vars(before).items()})
    graph_news = replace_graph(design, amendment) if stated & _GRAPH_KEYS else []
    if amendment.add_edges or amendment.drop_edges:
        graph_news += change_edges(design, amendment)
    design.apply(amendment)
    _apply_single_items(design, amendment)
    design.require_complete()

    change, warnings = GraphChange(), []
    if graph_news or design.known != before.known:
        reworked = _reworked(writer, before, design, amendment)
        design.rows = reworked.rows
        design.settings = design.settings._replace(revised=reworked.departs_from_import)
        change = compare(before.rows, design.rows, reworked.colliders)
        warnings = _misfits(writer, reworked) if graph_news else []
    summary = [*graph_news, *_differences(before, design)]
    _store(draft, before, design)
    if draft.changes:
        for source in design.sources:
            draft.keep(source)
        draft.nodes |= change.nodes()
        summary = summary or ["Restated how targets are chosen."]
        draft.commit("amended", " ".join(summary), reason, misfits=warnings, **vars(change))
    else:
        summary = ["That is how it already stands, so nothing was changed."]
    status = status_of(writer)
    warnings += _pending_outside_limits(design, status)
    return Outcome(summary, change, watch.gained_readouts(status), warnings, status)


def _apply_single_items(design: Design, amendment: Amendment) -> None:
    design.forbid(amendment.forbid, True)
    design.forbid(amendment.allow, False)
    added = {edge_of(*pair) for pair in design.on_edges(amendment.add_targets, "targets to add")}
    dropped = {
        edge_of(*pair) for pair in design.on_edges(amendment.drop_targets, "targets to drop")
    }
    if added or dropped:
        design.mark_targets((design.targets() | added) - dropped)
    for arc in design.on_edges(amendment.drop_known, "known arcs to drop"):
        if arc not in design.known:
            held = listed(map(arc_text, sorted(design.known))) or "none"
            raise InputError(f"{arc_text(arc)} is not among the known arcs, which are: {held}.")
        design.known.remove(arc)
    for arc in design.on_edges(amendment.add_known, "known"):
        if arc in design.known and _has(design.rows, (arc[1], arc[0])):
            raise ConflictError(
                f"{arc_text(arc)} is already stated as known, but measurements overrode it.",
                Step("See which:", ("explain", *arc)),
            )
        design.known.add(arc)


def _reworked(reader: Reader, before: Design, design: Design, amendment: Amendment) -> Reworked:
    batches = batches_of(reader.readouts("arc"), design.rows)
    if cycle := shortest_cycle(sorted({arc for batch in batches for arc in batch})):
        raise ConflictError(
            f"On that graph the measured arcs {listed(map(arc_text, cycle))} form a feedback "
            "loop, which this method cannot represent. Retract one, or leave one edge out."
        )
    if added := design.known - before.known:
        kept = design.known - added
        rows = rework(design.rows, kept, batches).rows
        require_known_to_fit(reader, rows, added, may_repair=may_repair(design, amendment))
    reworked = rework(design.rows, design.known, batches)
    held = added | {arc for arc in design.known if _has(before.rows, arc)}
    if added and (lost := sorted(arc for arc in held if not _has(reworked.rows, arc))):
        raise ConflictError(
            f"The known and measured arcs would form a feedback loop through "
            f"{listed(map(arc_text, lost))}. Leave out or drop one of the known arcs."
        )
    return reworked


def _has(rows: Rows, arc: Arc) -> bool:
    return (row := rows.get(edge_of(*arc))) is not None and row.arc == arc


def _misfits(reader: Reader, reworked: Reworked) -> list[str]:
    """Measurements that the new import has no edge for, and where it gives way."""
    return [
        f"{arc_text(row.arc)}, measured in {experiment_id(row.experiment)}, is not an edge of "
        "this graph. It stays on record, and counts again if the edge comes back."
        for row in reader.readouts("arc")
        if row.arc and row.edge not in reworked.rows
    ] + [f"Departs from the import: {sentence}" for sentence in repairs_in(reworked)]


def _store(draft: Draft, before: Design, after: Design) -> None:
    changes = draft.changes
    if after.settings != before.settings:
        changes.put(after.settings)
    nodes = [row for name, row in after.nodes.items() if row != before.nodes.get(name)]
    changes.put(*nodes)
    changes.put(*(row for name, row in after.former_nodes.items() if name in before.nodes))
    store(draft, before.rows, after.rows)
    changes.put(*(KnownRow(*arc, draft.number) for arc in sorted(after.known - before.known)))
    changes.drop(*(KnownRow(*arc, draft.number) for arc in sorted(before.known - after.known)))
    pairs = (
        (before.known ^ after.known)
        | (before.targets() ^ after.targets())
        | (before.rows.keys() ^ after.rows.keys())
    )
    draft.nodes |= {row.name for row in nodes} | {end for pair in pairs for end in pair}


def _differences(before: Design, after: Design) -> list[str]:
    sentences = [
        f"Changed {key} from {_shown(old)} to {_shown(new)}."
        for key in PLAIN_KEYS
        if (old := getattr(before.settings, key)) != (new := getattr(after.settings, key))
    ]

    def add(label: str, items: Iterable[str]) -> None:
        if text := listed(items):
            sentences.append(f"{label}: {text}.")

    pairs = [(before.nodes.get(name, NodeRow(name)), row) for name, row in after.nodes.items()]
    add(
        "New costs",
        (f"{new.name} {_shown(new.cost)}" for old, new in pairs if old.cost != new.cost),
    )
    add("Now forbidden", (new.name for old, new in pairs if new.forbidden > old.forbidden))
    add("Now allowed", (new.name for old, new in pairs if new.forbidden < old.forbidden))
    add("New targets", map(edge_text, sorted(after.targets() - before.targets())))
    add("No longer targets", map(edge_text, sorted(before.targets() - after.targets())))
    add("Now known", map(arc_text, sorted(after.known - before.known)))
    add("No longer known", map(arc_text, sorted(before.known - after.known)))
    return sentences


def _shown(value: object) -> str:
    if isinstance(value, Decimal):
        return format_money(value)
    return value if isinstance(value, str) else str(value).lower()


def _pending_outside_limits(design: Design, status: Status) -> list[str]:
    outside = [
        experiment.id
        for experiment in status.experiments
        if len(experiment.nodes) > design.settings.max_size or experiment.forbidden
    ]
    if not outside:
        return []
    return [f"Still pending, though outside the new limits: {listed(outside)}. Cancel if need be."]
