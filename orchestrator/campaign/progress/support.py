"""How much evidence stands behind the answers, and what is left open and why."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from orchestrator.campaign.evidence.knowledge import Knowledge, Result
from orchestrator.campaign.evidence.models import model_of
from orchestrator.campaign.naming import experiment_id
from orchestrator.campaign.progress.planners import Planner
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import Edge, edge_of
from orchestrator.wording import counted, seen_text

_CARRIERS_NAMED = 3
_FINDINGS = {
    "both ways": "each moves the other: feedback, or an off-target effect",
    "no effect seen": (
        "neither end moves the other: the link may not exist, or be a hidden common cause"
    ),
    "on a loop": "its direction would close a feedback loop",
}


@dataclass(frozen=True)
class Carrier:
    """A lone read-out, with the number of answers that rest on it."""

    experiment: str
    perturbed: str
    measured: str
    seen: str
    answers: int


@dataclass(frozen=True)
class Support:
    """Counts of the oriented targets, by what they rest on."""

    on_trust: int
    """On the starting graph and the known arcs alone."""
    single_readout: int
    no_change_alone: int
    carriers: list[Carrier]


@dataclass(frozen=True)
class Left:
    why: str
    edges: list[Edge]


class Grounds:
    """The measured edges that each arc rests on, through its chain of reasons."""

    def __init__(self, knowledge: Knowledge) -> None:
        self._knowledge = knowledge
        self._under: dict[Edge, frozenset[Edge]] = {}
        backing, edges = model_of(knowledge).backing, knowledge.edges
        self._readouts = {edge: backing(edges[edge]) for edge in knowledge.results_on}

    def edges_under(self, edge: Edge) -> frozenset[Edge]:
        edges, under, stack, expanded = self._knowledge.edges, self._under, [edge], set()
        while edge not in under:
            top = stack[-1]
            premises = [edge_of(*arc) for arc in edges[top].premises or ()] if top in edges else []
            waiting = [premise for premise in premises if premise not in under]
            if waiting and top not in expanded:
                expanded.add(top)
                stack += waiting
                continue
            parts = {under[premise] for premise in premises if premise in under}
            if self._readouts.get(stack.pop()):
                parts.add(frozenset([top]))
            under[top] = parts.pop() if len(parts) == 1 else frozenset().union(*parts)
        return under[edge]

    def readouts(self, edges: frozenset[Edge]) -> list[Result]:
        return [result for edge in sorted(edges) for result in self._readouts[edge]]

    def lone(self, edges: frozenset[Edge]) -> list[Result]:
        """The read-outs that nothing backs up, and that an arc on these edges cannot do without."""
        return [group[0] for group in self._groups(edges) if len(group) == 1]

    def lacks_response(self, edges: frozenset[Edge]) -> bool:
        return any(not any(result.moved for result in group) for group in self._groups(edges))

    def _groups(self, edges: frozenset[Edge]) -> list[list[Result]]:
        # A chain of facts breaks at its weakest link, while weighed read-outs add up.
        if self._knowledge.rules.confidence is None:
            return [self._readouts[edge] for edge in edges]
        return [self.readouts(edges)] if edges else []


def support_of(knowledge: Knowledge, oriented: int) -> Support:
    if not knowledge.results:
        return Support(oriented, 0, 0, [])
    grounds = Grounds(knowledge)
    found = [
        state
        for state in knowledge.edges.values()
        if state.target and state.basis != "imported" and knowledge.is_settled(state)
    ]
    # Most derived arcs share their premises, and so their grounds, with others.
    alike: defaultdict[object, list[EdgeState]] = defaultdict(list)
    for state in found:
        alike[state.edge if state.edge in knowledge.results_on else state.premises].append(state)
    answers: Counter[frozenset[Edge]] = Counter()
    for states in alike.values():
        answers[grounds.edges_under(states[0].edge)] += len(states)
    # Under confidence such an arc has its odds from results nearby, and not from trust.
    untested = (
        0
        if knowledge.rules.calibrate
        else sum(s.basis == "weighed" and not grounds.edges_under(s.edge) for s in found)
    )
    carried: Counter[Result] = Counter()
    single = quiet = 0
    for edges, count in answers.items():
        lone = grounds.lone(edges)
        carried.update(dict.fromkeys(lone, count))
        single += count if lone else 0
        quiet += count if grounds.lacks_response(edges) else 0
    heaviest = sorted(carried, key=lambda r: (-carried[r], r.moved, r.experiment, r.readout))
    carriers = [
        Carrier(experiment_id(r.experiment), r.source, r.measured, r.seen, carried[r])
        for r in heaviest[:_CARRIERS_NAMED]
    ]
    return Support(oriented - len(found) + answers[frozenset()] - untested, single, quiet, carriers)


def support_sentences(support: Support) -> list[str]:
    """How far the answers can be trusted, for the status and the report."""
    sentences = []
    if support.single_readout:
        sentences.append(f"Answers that rest on a single read-out: {support.single_readout:,}.")
    if support.no_change_alone:
        sentences.append(
            "Answers that rest on no change alone, though a real effect can fail to show: "
            f"{support.no_change_alone:,}."
        )
    if carriers := [
        f"{seen_text(c.measured, c.seen)} in {c.experiment} ({counted(c.answers, 'answer')})"
        for c in support.carriers
    ]:
        sentences.append(f"The read-outs most worth repeating: {'; '.join(carriers)}.")
    if support.on_trust:
        sentences.append(f"Answers taken on trust from the starting graph: {support.on_trust:,}.")
    return sentences


def left_open(planner: Planner, unreachable: frozenset[Edge]) -> list[Left]:
    """The open targets that are given up or read oddly, grouped by the reason."""
    knowledge, groups = planner.knowledge, defaultdict(list)
    for edge in sorted(knowledge.open_targets & (unreachable | knowledge.results_on.keys())):
        if why := why_open(planner, edge, given_up=edge in unreachable):
            groups[why].append(edge)
    return [Left(why, edges) for why, edges in groups.items()]


def why_open(planner: Planner, edge: Edge, *, given_up: bool) -> str:
    knowledge, limits = planner.knowledge, planner.limits
    tallies = [knowledge.tally(pair) for pair in (edge, edge[::-1])]
    if finding := planner.model.verdict(edge).finding:
        return _FINDINGS[finding]
    if not given_up:
        return ""
    if any(result.held == "failed" for result in knowledge.results_on.get(edge, ())):
        return "the reagent for one end may have failed"
    if any(moved and quiet for moved, quiet in tallies):
        return "its repeats disagree"
    if any(moved for moved, _ in tallies):
        return "one end moves the other, but that is not sure enough"
    if any(r.moved and r.held == "ambiguous" for r in knowledge.results_on.get(edge, ())):
        return "the response could have come by another path"
    if any(quiet for _, quiet in tallies):
        return "only no change was seen, which is too little to give a direction"
    if limits.can_cut(edge):
        return "no further experiment is likely enough to settle it"
    if limits.forbidden.issuperset(edge):
        return "neither end can be perturbed"
    if any(result.seen == "unclear" for result in knowledge.results_on.get(edge, ())):
        return "its read-out was unclear, and no other end is left to try"
    return "it needs a node that cannot be measured"
