"""Why an edge points as it does, or why it is still open; and all of that for one node."""

from dataclasses import dataclass, field
from functools import cache

from orchestrator.campaign.evidence.inference import chain_to
from orchestrator.campaign.evidence.knowledge import Result, import_of
from orchestrator.campaign.evidence.model import Verdict
from orchestrator.campaign.naming import calls_in, experiment_id, node_index, not_an_edge
from orchestrator.campaign.progress import advice
from orchestrator.campaign.progress.fit import warning_of
from orchestrator.campaign.progress.planners import Planner, planner_of
from orchestrator.campaign.progress.provenance import (
    Provenance,
    chance_of,
    claims_text,
    derivation_text,
    detour_text,
    odds_text,
    readout_text,
)
from orchestrator.campaign.progress.snapshot import read_snapshot
from orchestrator.campaign.progress.status import Status, status_of
from orchestrator.campaign.progress.support import Grounds, why_open
from orchestrator.campaign.state.store import Stored
from orchestrator.errors import InputError
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.meek import close
from orchestrator.graphs.pdag import Arc, Edge, Pdag, edge_of
from orchestrator.graphs.repair.evidence import pattern
from orchestrator.remedies import Step, suggest
from orchestrator.storage.reader import Reader
from orchestrator.wording import (
    arc_text,
    collider_text,
    edge_text,
    figures_text,
    listed,
    path_text,
    seen_text,
)

_RETRACTIONS_TOLD = 10
_OPEN = "is still open: both directions fit everything known so far."


@dataclass(frozen=True)
class Explanation:
    edge: Edge
    arc: Arc | None
    basis: str | None
    assumed: bool
    target: bool
    experiments: list[str]
    """The experiments that the arc rests on."""
    headline: str
    chain: list[str]
    """A sentence for each link, from the evidence to the arc."""
    remarks: list[str]
    next: list[Step]
    likelier: Arc | None = None
    probability: float | None = None
    """Under confidence, that of the ``likelier`` direction, whether or not it counts yet."""
    exact: bool = True
    supporting: list[str] = field(default_factory=list)
    opposing: list[str] = field(default_factory=list)
    """The edge's own read-outs, for and against the direction that this is ``about``."""
    about: Arc | None = None
    """The arc, or the likelier direction, or else the one that was asked for."""
    footing: str = ""
    """Whether that effect was "seen", "looked for and not seen", "looked for, no usable result"
    or "never looked for"."""
    sign: int | None = None
    """As measured: 1 activates and -1 inhibits."""


@dataclass(frozen=True)
class NodeSummary:
    node: str
    headline: str
    acts_on: list[str]
    acted_on_by: list[str]
    open: list[str]
    """Its neighbours on edges that are not settled."""
    edges: list[str]
    """A line for each of its edges."""
    experiments: list[str]
    """A line for each experiment that perturbed it or measured it."""
    remarks: list[str]
    next: list[Step]


class Explainer:
    """The words for any number of edges, from one reading of the campaign."""

    def __init__(self, reader: Reader) -> None:
        self._reader, self.knowledge = reader, Stored(reader).whole
        self.planner: Planner = planner_of(read_snapshot(reader, self.knowledge))
        self.verdict = self.planner.model.verdict
        self.status: Status = status_of(reader, self.planner)
        self.grounds = Grounds(self.knowledge)
        self._unreachable = set(self.status.targets.unreachable)
        self._retracted = reader.retracted_edges()
        self._details_of = cache(self._reader.details_of)

    def edge(self, first: str, second: str) -> Explanation:
        names, knowledge = node_index(self._reader), self.knowledge
        pair = (names.resolve(str(first)), names.resolve(str(second)))
        if (edge := edge_of(*pair)) not in knowledge.edges:
            raise InputError(not_an_edge(pair, knowledge.edges))
        state = knowledge.edges[edge]
        chain = chain_to(knowledge.edges, edge) if state.arc else []
        provenance = Provenance(self._reader, knowledge, [state, *chain])
        experiments = (name for link in chain for name in provenance.experiments(link))
        verdict = self.verdict(edge, pair)
        return Explanation(
            edge=edge,
            arc=state.arc,
            basis=state.basis,
            assumed=state.assumed,
            target=state.target,
            experiments=list(dict.fromkeys(experiments)),
            headline=_headline(verdict, provenance),
            chain=self._from_observation(state) or list(map(provenance.sentence, chain)),
            remarks=[
                *self.caveats(state),
                *(f"On the other direction: {self.readout(r, provenance)}" for r in verdict.aside),
                *self.past(edge),
                *self.outlook(state),
                *self._general(),
            ],
            next=self._next_for([state]),
            likelier=None if verdict.probability is None else verdict.about,
            probability=verdict.probability,
            exact=verdict.exact,
            supporting=[self.readout(result, provenance) for result in verdict.supporting],
            opposing=[self.readout(result, provenance) for result in verdict.opposing],
            about=verdict.about,
            footing=verdict.footing,
            sign=verdict.sign,
        )

    def node(self, typed: str) -> NodeSummary:
        node, knowledge = node_index(self._reader).resolve(str(typed)), self.knowledge
        states = [state for edge, state in knowledge.edges.items() if node in edge]
        arcs = [arc for state in states if knowledge.is_settled(state) and (arc := state.arc)]
        effects = sorted(effect for cause, effect in arcs if cause == node)
        causes = sorted(cause for cause, effect in arcs if effect == node)
        others = sorted({end for state in states for end in state.edge} - {node, *effects, *causes})
        parts = (
            ("acts on", effects),
            ("is acted on by", causes),
            ("has no settled direction with", others),
        )
        said = "; ".join(f"{verb} {listed(names)}" for verb, names in parts if names)
        row, snapshot = self.planner.snapshot.nodes[node], self.planner.snapshot
        facts = [
            f"It is perturbed with {row.reagent}." if row.reagent else "",
            "It may not be perturbed." if node in snapshot.forbidden else "",
            "It cannot be measured." if row.unmeasurable else "",
        ]
        return NodeSummary(
            node=node,
            headline=f"{node} {said or 'is joined to nothing'}.",
            acts_on=effects,
            acted_on_by=causes,
            open=others,
            edges=[self.in_brief(state) for state in states],
            experiments=self._experiments_at(node),
            remarks=[*filter(None, facts), *self._general()],
            next=self._next_for(states),
        )

    def in_brief(self, state: EdgeState) -> str:
        """The edge, and in a few words how sure it is."""
        verdict = self.verdict(state.edge)
        chance = chance_of(verdict)
        if state.arc is None:
            leaning = f"; {arc_text(verdict.about)} at {chance}" if verdict.leans else ""
            return f"{edge_text(state.edge)}: open{leaning}"
        if chance:
            return f"{arc_text(state.arc)}: {chance}"
        under = self.grounds.edges_under(state.edge)
        words = ["assumed" if state.assumed else str(state.basis)]
        words += ["on a single read-out"] if self.grounds.lone(under) else []
        words += ["on no change alone"] if self.grounds.lacks_response(under) else []
        return f"{arc_text(state.arc)}: {', '.join(words)}"

    def readout(self, result: Result, provenance: Provenance) -> str:
        learnt, sentences = self.status.calibration, [provenance.readout(result)]
        if learnt and result.moved and experiment_id(result.experiment) in learnt.unspecific:
            sentences.append("That reagent looks unspecific.")
        return " ".join(filter(None, [*sentences, self._figures(result)]))

    def caveats(self, state: EdgeState) -> list[str]:
        """What makes the answer less sure than it may sound."""
        verdict = self.verdict(state.edge)
        sentences = list(filter(None, [claims_text(verdict)]))
        if state.arc and verdict.finding == "no effect seen":
            sentences.append(
                "Neither end moves the other, so a hidden common cause may drive both."
            )
        if state.arc and (path := self.planner.model.detour(state.arc)):
            sentences.append(detour_text(path))
        under = self.grounds.edges_under(state.edge)
        if state.basis != "weighed" and (lone := self.grounds.lone(under)):
            names = listed(dict.fromkeys(experiment_id(result.experiment) for result in lone))
            what = "a single read-out" if len(lone) == 1 else "single read-outs"
            sentences.append(f"It rests on {what} ({names}), taken as fact and never repeated.")
        if self.grounds.lacks_response(under):
            sentences.append(
                "It rests on no change alone. That is weaker than a response, since a real effect "
                "can fail to show."
            )
        return sentences

    def past(self, edge: Edge) -> list[str]:
        """Sentences on the edge's unclear, ambiguous and retracted results."""
        sentences = []
        for result in self.knowledge.results_on.get(edge, ()):
            if result.held == "ambiguous":
                why = "A response there could come from another of those nodes"
                if self.planner.model.is_explained(result.readout):
                    path = path_text(self.planner.model.detour(result.readout))
                    why = f"The stated path {path} explains that"
                sentences.append(f"{readout_text(result)}. {why}, so it gives no direction.")
            elif result.held == "failed":
                sentences.append(f"{readout_text(result)}, but the reagent may have failed.")
            elif result.seen == "unclear":
                note = f', with the note "{result.note}"' if result.note else ""
                sentences.append(f"{readout_text(result)}{note}.")
        if edge not in self._retracted:
            return sentences
        retractions = self._reader.retractions_on(edge, _RETRACTIONS_TOLD)
        events = self._reader.events_numbered(row.event for row in retractions)
        return sentences + [
            f"{experiment_id(row.experiment)} had given "
            f"{arc_text(row.arc) if row.arc else 'an unclear read-out'}; "
            f'{event.person} retracted that on {event.at[:10]}: "{event.reason}".'
            for row in retractions
            if (event := events.get(row.event))
        ]

    def outlook(self, state: EdgeState) -> list[str]:
        """Sentences on what could still settle the edge."""
        edge, status = state.edge, self.status
        if self.knowledge.is_settled(state):
            return []
        sentences = []
        if state.arc and not state.assumed:
            sentences.append(
                "With confirm set, this direction counts only once it is measured directly."
            )
        if not state.target:
            sentences.append(
                "It is not among the links to settle, so no experiment is planned for its sake."
            )
        if paid := [unread.id for unread in status.unread if edge in unread.edges]:
            sentences.append(
                f"Its read-out is still missing from {listed(paid)}, already paid for."
            )
        given_up = edge in self._unreachable
        if why := why_open(self.planner, edge, given_up=given_up):
            lead = "No allowed experiment can settle it" if given_up else "So far"
            sentences.append(f"{lead}: {why}.")
        if pending := [e.id for e in status.experiments if edge in e.edges]:
            sentences.append(f"It is among the read-outs of pending work: {listed(pending)}.")
        elif not given_up and (ends := self.planner.limits.readers(edge)):
            sentences.append(f"Perturbing {' or '.join(ends)} on its own would test its direction.")
        elif not given_up:
            sentences.append("It cannot be read out directly, but may follow from links nearby.")
        return sentences

    def _general(self) -> list[str]:
        return list(filter(None, [warning_of(self.status.fit)]))

    def _from_observation(self, state: EdgeState) -> list[str]:
        """Why observation gives an arc that from_dag kept: the collider that it goes back to."""
        if not (
            self.planner.snapshot.settings.from_dag and state.basis == "imported" and state.arc
        ):
            return []
        found = pattern(import_of(self.knowledge.edges))
        graph = Pdag(found.nodes, found.arcs, found.edges)
        derivations, arcs, sentences = close(graph, found.arcs), [state.arc], []
        for arc in arcs:
            cause, effect = arc
            if arc in derivations:
                rule, premises = derivations[arc]
                sentences.append(f"{arc_text(arc)} {derivation_text(arc, rule, premises)}.")
                arcs += [premise for premise in premises if premise not in arcs]
            elif others := graph.parents[effect] - graph.adjacent[cause] - {cause}:
                sentences.append(
                    f"{arc_text(arc)} is part of "
                    f"{collider_text((cause, effect, min(others)))}: two unlinked causes of one "
                    "effect, which observation alone can show."
                )
        if state.arc in derivations and (
            meeting := [b for a, b in arcs if (a, b) not in derivations]
        ):
            sentences.insert(
                0,
                f"So it follows from the inputs that converge on {listed(dict.fromkeys(meeting))}.",
            )
        return sentences[::-1]

    def _figures(self, result: Result) -> str:
        rows = [] if result.typed else self._reader.standing_observations(result.measured)
        row = next((row for row in rows if row.experiment == result.experiment), None)
        if row is None or row.figures is None:
            return ""
        details = self._details_of(row.event)
        calls, files = calls_in(details, row.experiment), (f["name"] for f in details["files"])
        effect = figures_text(row.figures, calls["unit"])
        return f"Effect: {effect}, from {listed(files)}. {calls['rule']}"

    def _experiments_at(self, node: str) -> list[str]:
        seen = {r.experiment: r.seen for r in self.knowledge.results.values() if r.measured == node}
        seen |= {row.experiment: row.seen for row in self._reader.standing_observations(node)}
        lines = []
        for row in self._reader.experiments():
            name = experiment_id(row.number)
            if node in row.nodes and row.state != "cancelled":
                lines.append(f"{name} perturbs {listed(row.nodes)}: {row.state}.")
            elif row.number in seen:
                lines.append(
                    f"In {name} (perturbing {listed(row.nodes)}), "
                    f"{seen_text(node, seen[row.number])}."
                )
        return lines

    def _next_for(self, states: list[EdgeState]) -> list[Step]:
        """What to do about these edges, whatever else the campaign needs."""
        knowledge, status = self.knowledge, self.status
        unsettled = {state.edge for state in states if not knowledge.is_settled(state)}
        if pending := [
            e for e in status.experiments if unsettled.intersection(e.edges) and e.needed
        ]:
            return advice.while_waiting(pending)
        if targets := sorted(unsettled & knowledge.open_targets):
            if self._unreachable.issuperset(targets):
                return advice.unblocking(self.planner, targets, status.targets.total)
            return status.next
        if unsettled:
            text = "To have it tested, add it to the links to settle:"
            return [suggest(text, "amend", add_targets=sorted(unsettled), reason=advice.WHY)]
        under = frozenset().union(*(self.grounds.edges_under(state.edge) for state in states))
        if not (results := self.grounds.readouts(under)):
            if not states or knowledge.rules.measures_every_target:
                return status.next
            more = [state.edge for state in states if not state.target]
            text = "To test what is only taken on trust (this holds for all links to settle):"
            return [suggest(text, "amend", confirm=True, add_targets=more, reason=advice.WHY)]
        name = experiment_id(results[0].experiment)
        steps = [suggest(f"To see the record of {name}:", "history", experiment=name)]
        is_weak = knowledge.rules.confidence is None and self.grounds.lone(under)
        return [advice.weighing_the_results(), *steps] if is_weak else steps


def _headline(verdict: Verdict, provenance: Provenance) -> str:
    state, chance = verdict.state, chance_of(verdict)
    if state.arc is None:
        lead = "has no one direction" if verdict.finding else "does not count yet"
        opening = f"{lead}. {odds_text(verdict)}" if chance or verdict.finding else _OPEN
        return f"{edge_text(state.edge)} {opening} {provenance.dissent(state)}".strip()
    if state.assumed:
        return f"{arc_text(state.arc)} is assumed, not found: it rests on a guess."
    stated = state.sign_of(state.arc)
    verb = {1: "activates", -1: "inhibits", None: "acts on"}[verdict.sign or stated]
    sign = " (the sign is the imported file's)" if stated else ""
    if verdict.sign:
        sign = f" (as measured{', against the imported file' if stated == -verdict.sign else ''})"
    odds = f", with a probability of {chance}" if chance else ""
    return f"{arc_text(state.arc)}: {state.cause} {verb} {state.effect}{sign}{odds}."
