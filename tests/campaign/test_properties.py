"""Random campaigns, held against brute force and against a ledger kept by hand."""

import os
import random
import sqlite3
import tempfile
from contextlib import closing
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from orchestrator import Campaign, OrchestratorError, Protocol
from tests import oracle
from tests.lab import true_arcs


def small_dag(rng, colliders_allowed):
    while len(dag := oracle.random_dag(rng, rng.randint(4, 6), 0.6, colliders_allowed)) < 3:
        pass
    return dag, sorted({node for arc in dag for node in arc})


def retract_some(rng, campaign, standing):
    name = rng.choice(sorted({name for name, _ in standing}))
    held = sorted(arc for other, arc in standing if other == name)
    chosen = [rng.choice(held)] if rng.random() < 0.5 else []
    campaign.retract(name, chosen, reason="doubt")
    standing -= {(name, arc) for arc in chosen or held}


@pytest.mark.parametrize("seed", range(30))
def test_arcs_are_exactly_those_common_to_all_dags_that_fit(seed):
    rng = random.Random(seed)
    dag, nodes = small_dag(rng, seed % 3 == 0)
    dags, known = oracle.equivalent_dags(dag), rng.sample(dag, seed % 2)
    campaign = Campaign.create(":memory:", Protocol(arcs=dag, from_dag=True, known=known))
    standing = set()
    for _ in range(8):
        if standing and rng.random() < 0.4:
            retract_some(rng, campaign, standing)
        else:
            perturbed = rng.sample(nodes, rng.randint(1, 2))
            share = rng.choice([0.4, 1])
            arcs = [arc for arc in oracle.revealed(dag, perturbed) if rng.random() < share]
            (name,) = campaign.record(nodes=perturbed, arcs=arcs).ids
            standing |= {(name, arc) for arc in arcs}
        given = [*known, *(arc for _, arc in standing)]
        assert set(campaign.graph().arcs) == oracle.common_arcs(dags, given)
    assert campaign.audit().ok


@pytest.mark.parametrize("seed", range(30))
def test_any_overrides_and_retractions_leave_a_consistent_graph(seed):
    rng = random.Random(seed)
    skeleton, nodes = small_dag(rng, True)
    imported = [arc[:: rng.choice([1, -1])] for arc in skeleton if rng.random() < 0.6]
    edges = [arc for arc in skeleton if arc not in imported and arc[::-1] not in imported]
    campaign = Campaign.create(":memory:", Protocol(arcs=imported, edges=edges, repair=True))
    standing = set()
    for _ in range(8):
        if standing and rng.random() < 0.3:
            retract_some(rng, campaign, standing)
        else:
            arc, before = rng.choice(skeleton)[:: rng.choice([1, -1])], campaign.graph()
            entry = {"nodes": arc[:1], "arcs": [arc], "override": True, "reason": "seen"}
            if not oracle.is_acyclic({arc, *(held for _, held in standing)}):
                with pytest.raises(OrchestratorError, match="feedback"):
                    campaign.record(**entry)
                continue
            recorded = campaign.record(**entry)
            if recorded.stored and rng.random() < 0.3:
                campaign.retract(recorded.ids[0], reason="undo")
                after = campaign.graph()
                assert (after.arcs, after.assumed) == (before.arcs, before.assumed)
            else:
                standing.add((recorded.ids[0], arc))
        graph = campaign.graph()
        assert graph.nodes == nodes
        assert set(graph.arcs) == oracle.common_arcs(oracle.fitting_dags(graph.arcs, graph.edges))
        assert {arc for _, arc in standing} <= set(graph.arcs) - set(graph.assumed)
    assert campaign.audit().ok


money = st.decimals(0, 30, places=2)
picks = st.integers(0, 99)


class Ledger(RuleBasedStateMachine):
    @initialize(seed=st.integers(0, 999), strategy=st.sampled_from(["subset-search", "lookahead"]))
    def start(self, seed, strategy):
        rng = random.Random(seed)
        self.folder = tempfile.TemporaryDirectory()
        self.path = Path(self.folder.name) / "lab.db"
        self.dag = [(a + part, b + part) for part in "xy" for a, b in small_dag(rng, False)[0]]
        self.nodes = sorted({node for arc in self.dag for node in arc})
        self.costs = {node: Decimal(rng.randint(1, 999)) / 100 for node in self.nodes}
        self.limits = {"budget": Decimal(40), "max_size": 2, "batch_size": 3, "forbidden": []}
        keys = {"costs": self.costs, "setup_cost": "0.1", "strategy": strategy, **self.limits}
        self.campaign = Campaign.create(self.path, Protocol(arcs=self.dag, from_dag=True, **keys))
        self.experiments, self.reserved, self.spent = [], {}, {}
        self.propose(more=False)

    def teardown(self):
        if hasattr(self, "campaign"):
            assert self.campaign.audit().ok
            self.folder.cleanup()

    def left(self):
        return self.limits["budget"] - sum(self.spent.values()) - sum(self.reserved.values())

    @rule(more=st.booleans())
    def propose(self, more):
        state, left = self.campaign.status().state, self.left()
        batch = self.campaign.propose(more=more)
        if state != "waiting":
            assert bool(batch) == (state == "active")
        if batch and batch.new:
            assert len(batch) <= self.limits["batch_size"]
            assert sum(experiment.cost for experiment in batch) <= left
            for experiment in batch:
                assert experiment.needed
                assert len(experiment.nodes) <= self.limits["max_size"]
                assert not set(experiment.nodes) & set(self.limits["forbidden"])
                assert experiment.cost == Decimal("0.1") + sum(
                    map(self.costs.get, experiment.nodes)
                )
                self.experiments.append(experiment)
                self.reserved[experiment.id] = experiment.cost

    @precondition(lambda self: self.experiments)
    @rule(pick=picks, count=st.integers(1, 6), cost=st.none() | money, retract=st.booleans())
    def record(self, pick, count, cost, retract):
        experiment = self.experiments[pick % len(self.experiments)]
        self.campaign.record(
            experiment.id, true_arcs(self.dag, experiment.edges)[:count], cost=cost
        )
        self.charge(experiment, cost)
        if retract:
            self.campaign.retract(experiment.id, reason="doubt")

    def charge(self, experiment, cost):
        self.reserved.pop(experiment.id, None)
        earlier = self.spent.get(experiment.id, experiment.cost)
        self.spent[experiment.id] = earlier if cost is None else cost

    @precondition(lambda self: self.reserved)
    @rule(pick=picks, cost=st.none() | money, failed=st.booleans())
    def fail_or_cancel(self, pick, cost, failed):
        pending = [e for e in self.experiments if e.id in self.reserved]
        experiment = pending[pick % len(pending)]
        if failed:
            self.campaign.fail(experiment.id, reason="no knockdown", cost=cost)
            self.charge(experiment, cost)
        else:
            self.campaign.cancel(experiment.id, reason="no cells")
            del self.reserved[experiment.id]

    @rule(extra=money, size=st.integers(1, 3), barred=st.lists(picks, max_size=4))
    def amend(self, extra, size, barred):
        self.limits["budget"] = sum(self.spent.values()) + extra
        self.limits["max_size"] = size
        self.limits["forbidden"] = [self.nodes[pick % len(self.nodes)] for pick in barred]
        self.campaign.amend(reason="review", **self.limits)

    @invariant()
    def the_ledger_adds_up(self):
        status = self.campaign.status()
        totals = (sum(self.reserved.values()), sum(self.spent.values()))
        assert (status.budget.reserved, status.budget.spent) == totals
        assert (status.budget.left, status.pending) == (self.left(), list(self.reserved))
        with closing(sqlite3.connect(self.path)) as connection:
            rows = connection.execute("SELECT reserved, spent FROM ledger").fetchall()
        assert tuple(sum(Decimal(row[index]) for row in rows) for index in (0, 1)) == totals


TestLedger = Ledger.TestCase
TestLedger.settings = settings(
    max_examples=20 if os.environ.get("CI") else 4, stateful_step_count=14
)
