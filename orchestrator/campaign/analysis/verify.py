"""The cheapest way to confirm a hypothesis, from where the campaign stands."""

from dataclasses import dataclass, replace
from decimal import Decimal

from orchestrator.campaign.analysis.play import results_from
from orchestrator.campaign.bench.propose import Batch, take_up
from orchestrator.campaign.evidence.knowledge import Collider, Edges, graph_of
from orchestrator.campaign.evidence.models import model_of
from orchestrator.campaign.naming import experiment_id
from orchestrator.campaign.progress.advice import WHY
from orchestrator.campaign.progress.planners import Planner, planner_of
from orchestrator.campaign.progress.snapshot import read_snapshot
from orchestrator.campaign.setup.graph_input import GivenDag
from orchestrator.campaign.state.draft import Draft
from orchestrator.campaign.state.store import Stored
from orchestrator.errors import InputError
from orchestrator.formats.money import format_money
from orchestrator.graphs.chordal import connected_groups
from orchestrator.graphs.pdag import Arc, Edge, Pdag, edge_of
from orchestrator.planning.lab import Lab
from orchestrator.planning.problem import NodeSet, Plan
from orchestrator.planning.verification import verify as verification
from orchestrator.planning.verification.fit import directed
from orchestrator.remedies import mention, suggest
from orchestrator.storage.reader import Reader
from orchestrator.wording import counted, edge_text, listed

# Each test that is played weighs the edges again.
_MOST_TO_PLAY = 200_000


@dataclass(frozen=True)
class Test:
    nodes: list[str]
    cost: Decimal
    edges: list[Edge]
    expected: list[Arc]
    """What the read-outs show if the hypothesis is true."""


@dataclass(frozen=True)
class Verification:
    experiments: list[Test]
    cost: Decimal
    optimal: bool
    within_budget: bool
    refuted: list[Arc]
    """Arcs of the hypothesis that the campaign has the other way round."""
    colliders: list[Collider]
    """Colliders of the hypothesis that the imported graph rules out."""
    unverifiable: list[Edge]
    proposed: Batch | None


def verify(reader: Reader, hypothesis: GivenDag, draft: Draft | None) -> Verification:
    """With a draft, the result becomes the next batch."""
    knowledge = Stored(reader).whole
    snapshot, rows = read_snapshot(reader, knowledge), knowledge.edges
    planner, dag = planner_of(snapshot), _on_skeleton(hypothesis, rows)
    problem = replace(planner.verifying(dag), graph=graph_of(rows.values()))
    found = verification.verify(problem, dag)
    tests, unverifiable = [], set(found.unverifiable)
    for nodes in found.experiments:
        edges = sorted(edge_of(*readout) for readout in planner.readouts(nodes))
        expected = directed(edges, dag)
        runs = {
            edge: planner.runs_needed(arc)
            for arc in expected
            if arc[0] in nodes and (edge := edge_of(*arc)) in problem.to_measure
        }
        unverifiable.update(edge for edge, needed in runs.items() if needed is None)
        test = Test(sorted(nodes), snapshot.prices.of_experiment(nodes), edges, expected)
        tests += [test] * max((needed or 0 for needed in runs.values()), default=1)
    infers = not (knowledge.rules.takes_facts or knowledge.rules.measures_every_target)
    if infers and len(tests) * len(rows) <= _MOST_TO_PLAY:
        tests, settled = _played(planner, tests, dag)
        unverifiable -= settled
    cost, left = sum((test.cost for test in tests), Decimal(0)), snapshot.budget.left
    proposed = None
    if draft and tests:
        for source in hypothesis.sources:
            draft.keep(source)
        experiments = tuple(frozenset(test.nodes) for test in tests)
        proposed = take_up(draft, planner, _next_batch(planner, experiments), "verify")
    return Verification(
        experiments=tests,
        cost=cost,
        optimal=found.optimal,
        within_budget=left is None or cost <= left or not tests,
        refuted=list(filter(planner.model.refutes, found.refuted)),
        colliders=[] if knowledge.rules.links_only else list(found.new_colliders),
        unverifiable=sorted(unverifiable),
        proposed=proposed,
    )


def _played(planner: Planner, tests: list[Test], dag: Pdag) -> tuple[list[Test], set[Edge]]:
    """Upstream first, without the tests that earlier ones make needless; and what they settle."""

    def depth(test: Test) -> int:
        return len(set[str]().union(*connected_groups(dag.parents, test.nodes)))

    knowledge, kept, tests = planner.knowledge, [], sorted(tests, key=depth)
    lab = Lab(set(dag.arcs()), gives_arcs=False)
    answers = results_from(planner, (frozenset(test.nodes) for test in tests), lab)
    for test, results in zip(tests, answers, strict=True):
        if any(result.moved and result.edge in knowledge.open_targets for result in results):
            knowledge = model_of(knowledge).learn(results)
            kept.append(test)
    settled = planner.knowledge.open_targets - knowledge.open_targets
    return kept, {
        edge for edge in settled if (arc := knowledge.edges[edge].arc) and dag.has_arc(*arc)
    }


def _on_skeleton(hypothesis: GivenDag, rows: Edges) -> Pdag:
    """The hypothesis, with the campaign's arcs wherever it is silent."""
    arcs, stated = set(hypothesis.arcs), {edge_of(*arc) for arc in hypothesis.arcs}
    if both := sorted(edge for edge in stated if {edge, edge[::-1]} <= arcs):
        raise InputError(
            f"{hypothesis.label} has {listed(map(edge_text, both))} both ways. Verify one "
            "direction at a time."
        )
    if extra := sorted(stated - rows.keys()):
        raise InputError(
            f"{hypothesis.label} has links that the campaign's graph lacks: "
            f"{listed(map(edge_text, extra))}. Only directions can be verified: leave these out, "
            f"or add them with {mention('amend', add_edges=extra[:1])}."
        )
    unstated = [row for edge, row in rows.items() if edge not in stated]
    if missing := [row.edge for row in unstated if not row.arc]:
        raise InputError(
            f"{hypothesis.label} says nothing of {listed(map(edge_text, missing))}. "
            "Give a direction for every open link."
        )
    return Pdag(arcs=[*hypothesis.arcs, *(row.arc for row in unstated if row.arc)])


def _next_batch(planner: Planner, experiments: tuple[NodeSet, ...]) -> Plan:
    snapshot = planner.snapshot
    if snapshot.pending:
        ids = [experiment_id(row.number) for row in snapshot.pending]
        raise InputError(
            f"Work is still pending ({listed(ids)}), and may show the same. Record it first.",
            suggest("Or call it off:", "cancel", *ids, reason=WHY),
        )
    if snapshot.rounds_left == 0:
        step = suggest("Allow one more:", "amend", rounds=snapshot.rounds_used + 1, reason=WHY)
        raise InputError("All the rounds that the deadline allows are used.", step)
    if not (taken := planner.within_limits(experiments)):
        total = snapshot.budget.spent + snapshot.prices.of_batch(experiments)
        raise InputError(
            "The budget does not cover any of the experiments that verify the hypothesis.",
            suggest("To afford them all:", "amend", budget=format_money(total), reason=WHY),
        )
    notes = []
    if held_back := len(experiments) - len(taken):
        notes.append(
            f"The budget or batch_size holds back {counted(held_back, 'experiment')}. "
            "Verify and propose again once these results are in."
        )
    return Plan(taken, notes=tuple(notes))
