"""Changing a running campaign's protocol."""

from collections.abc import Container, Iterable
from copy import copy
from dataclasses import replace
from decimal import Decimal

from orchestrator.campaign.bench.observations import with_controls_marked
from orchestrator.campaign.evidence.knowledge import Knowledge
from orchestrator.campaign.naming import experiment_id
from orchestrator.campaign.progress.learnt import lost_trust
from orchestrator.campaign.progress.outcome import Outcome, PendingWatch, compare, status_given
from orchestrator.campaign.progress.provenance import newly_against
from orchestrator.campaign.progress.snapshot import forbidden_nodes
from orchestrator.campaign.progress.status import Status
from orchestrator.campaign.protocol import READING_KEYS, SAMPLE_KEYS, Amendment
from orchestrator.campaign.setup.carrying_over import carried_over, has_arc
from orchestrator.campaign.setup.check import repairs_in
from orchestrator.campaign.setup.design import PLAIN_KEYS, TARGET_KEYS, Design
from orchestrator.campaign.setup.discovery import Progress
from orchestrator.campaign.setup.new_graph import change_edges, may_repair, replace_graph
from orchestrator.campaign.state.draft import Draft
from orchestrator.campaign.state.store import Stored, save, with_stored_observations
from orchestrator.errors import ConflictError, InputError
from orchestrator.formats.money import format_money
from orchestrator.graphs.pdag import edge_of
from orchestrator.remedies import option, suggest
from orchestrator.storage.records import KnownRow, NodeRow
from orchestrator.wording import arc_text, edge_text, listed

_GRAPH_KEYS = {"graph", "arcs", "edges", "data"}
# Alone, `encoding` may be meant for a table of costs or of nodes.
_ONLY_WITH_A_GRAPH = {"from_dag", *READING_KEYS, *SAMPLE_KEYS} - {"encoding"}


def amend(draft: Draft, amendment: Amendment, reason: str, progress: Progress | None) -> Outcome:
    _require_sense(amendment)
    writer, stored = draft.writer, Stored(draft.writer)
    before = stored.whole
    watch = PendingWatch(writer, before)
    old = Design(
        stored.settings,
        {node.name: node for node in writer.nodes()},
        before.edges,
        set(before.known),
        {node.name: node for node in writer.nodes(present=False)},
    )
    design = Design(**{name: copy(value) for name, value in vars(old).items()})
    graph_news, learnt = list[str](), dict[str, object]()
    if amendment.model_fields_set & _GRAPH_KEYS:
        graph_news, learnt = replace_graph(design, amendment, progress)
    if amendment.add_edges or amendment.drop_edges:
        graph_news += change_edges(design, amendment)
    design.apply(amendment, draft.number)
    _apply_single_items(design, amendment, before)
    design.require_complete()

    given = design.knowledge()
    after = replace(
        before,
        rules=given.rules,
        edges=given.edges,
        known=given.known,
        perturbations=given.perturbations,
    )
    after = with_stored_observations(after, writer)
    retargeted = after.rules.measures_every_target and old.targets() != design.targets()
    warnings = []
    if graph_news or retargeted or (after.rules, after.known) != (before.rules, before.known):
        after = carried_over(
            writer, before, after, may_repair(design, amendment), old.settings.weighed_since
        )
        _mark_controls(draft, after, design.nodes)
        warnings = (_misfits(after) if graph_news else []) + newly_against(before, after)
        warnings += lost_trust(before, after)
    change = compare(before, after, stored)
    summary = [*graph_news, *design.notes, *_differences(old, design)]
    save(draft, before, after, design.settings)
    _save_design(draft, old, design)
    # New samples that bear the graph out belong on record too.
    if draft.changes or learnt:
        for source in design.sources:
            draft.keep(source)
        draft.nodes |= change.nodes()
        summary = summary or ["Restated which links are to be settled."]
        draft.commit(
            "amended", " ".join(summary), reason, misfits=warnings, **learnt, **vars(change)
        )
    else:
        summary = ["That is how it already stands, so nothing was changed."]
    status = status_given(writer, after)
    warnings += _pending_outside_limits(design, status)
    return Outcome(summary, change, watch.gained_readouts(status), warnings, status)


def _require_sense(amendment: Amendment) -> None:
    stated = amendment.model_fields_set
    if not stated:
        raise InputError(f"Say what to change, such as {option('budget', 500)}.")
    if stated & _ONLY_WITH_A_GRAPH and not stated & _GRAPH_KEYS:
        keys = listed(sorted(stated & _ONLY_WITH_A_GRAPH))
        raise InputError(f"{keys} can only go with a new graph: add {option('graph', 'FILE')}.")
    if any(getattr(amendment, key) == [] for key in stated & TARGET_KEYS) and not (
        amendment.targets or amendment.among or amendment.around
    ):
        raise InputError("That names no link. To settle every link, give targets=None.")


def _apply_single_items(design: Design, amendment: Amendment, before: Knowledge) -> None:
    design.mark_nodes(design.nodes_in(amendment.forbid, "forbidden"), forbidden=True)
    allowed = design.nodes_in(amendment.allow, "allowed")
    design.mark_nodes(allowed, forbidden=False)
    if design.settings.allowed is not None:
        design.settings = design.settings._replace(
            allowed=tuple(sorted({*design.settings.allowed, *allowed}))
        )
    added = {edge_of(*pair) for pair in design.on_edges(amendment.add_targets, "links to settle")}
    dropped = {edge_of(*p) for p in design.on_edges(amendment.drop_targets, "links to give up")}
    if added or dropped:
        design.mark_targets((design.targets() | added) - dropped)
    for arc in design.on_edges(amendment.drop_known, "known directions to drop"):
        if arc not in design.known:
            held = listed(map(arc_text, sorted(design.known))) or "none"
            raise InputError(
                f"{arc_text(arc)} is not among the known directions, which are: {held}."
            )
        design.known.remove(arc)
    for arc in design.on_edges(amendment.add_known, "known"):
        if arc in design.known and has_arc(before, (arc[1], arc[0])):
            raise ConflictError(
                f"{arc_text(arc)} is already stated as known, but measurements overrode it.",
                suggest("See which:", "explain", *arc),
            )
        design.known.add(arc)


def _mark_controls(draft: Draft, knowledge: Knowledge, nodes: Container[str]) -> None:
    if rows := draft.writer.standing_observations():
        experiments = draft.writer.experiments_numbered({row.experiment for row in rows})
        marked = with_controls_marked(knowledge, rows, experiments)
        marked = [row if row.node in nodes else row._replace(control=False) for row in marked]
        draft.changes.put(*(new for old, new in zip(rows, marked, strict=True) if old != new))


def _misfits(knowledge: Knowledge) -> list[str]:
    """Measurements that the new import has no edge for, and where it gives way."""
    repairs = repairs_in(knowledge) if knowledge.rules.takes_facts else []
    return [
        f"{arc_text(result.arc)}, measured in {experiment_id(result.experiment)}, is not a link "
        "of this graph. It stays on record, and counts again if the link comes back."
        for result in knowledge.results.values()
        if result.arc and result.edge not in knowledge.edges
    ] + [f"Departs from the starting graph: {sentence}" for sentence in repairs]


def _save_design(draft: Draft, before: Design, after: Design) -> None:
    changes = draft.changes
    nodes = [row for name, row in after.nodes.items() if row != before.nodes.get(name)]
    changes.put(*nodes)
    changes.put(*(row for name, row in after.former_nodes.items() if name in before.nodes))
    changes.put(*(KnownRow(*arc, draft.number) for arc in sorted(after.known - before.known)))
    changes.drop(*(KnownRow(*arc, draft.number) for arc in sorted(before.known - after.known)))
    pairs = (
        (before.known ^ after.known)
        | (before.targets() ^ after.targets())
        | (before.edges.keys() ^ after.edges.keys())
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
    banned, were_banned = (forbidden_nodes(each.settings, each.nodes) for each in (after, before))
    add(
        "New costs",
        (f"{new.name} {_shown(new.cost)}" for old, new in pairs if old.cost != new.cost),
    )
    add(
        "New reagents",
        (f"{n.name} {_shown(n.reagent)}" for o, n in pairs if o.reagent != n.reagent),
    )
    aliases, were_aliases = (set(each.settings.aliases) for each in (after, before))
    add("New aliases", (f"{alias} for {node}" for alias, node in sorted(aliases - were_aliases)))
    add("No longer aliases", (f"{a} for {node}" for a, node in sorted(were_aliases - aliases)))
    add(
        "Reagents now",
        (f"{n.perturbation} {n.name}" for o, n in pairs if o.perturbation != n.perturbation),
    )
    add("Can no longer be perturbed", sorted(banned - were_banned))
    add("Can now be perturbed", sorted(were_banned.intersection(after.nodes) - banned))
    add("Now unmeasurable", (new.name for old, new in pairs if new.unmeasurable > old.unmeasurable))
    add("Now measurable", (new.name for old, new in pairs if new.unmeasurable < old.unmeasurable))
    add("New links to settle", map(edge_text, sorted(after.targets() - before.targets())))
    add("No longer to settle", map(edge_text, sorted(before.targets() - after.targets())))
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
