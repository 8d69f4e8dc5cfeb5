"""Seeded walks over every operation and key, checking what must hold after each step."""

import os
import random
from itertools import combinations

import networkx as nx
import pytest

from orchestrator import Campaign, OrchestratorError, Protocol
from orchestrator.campaign.evidence.models import model_of
from orchestrator.campaign.state.store import Stored

# Set the variable to FIRST:LAST for more walks.
_USUAL = "0:60" if os.environ.get("CI") else "0:3"
SEEDS = range(*map(int, os.environ.get("ORCHESTRATOR_TEST_WALKS", _USUAL).split(":")))
FORMATS = ("csv", "json", "graphml", "dot", "dagitty", "tetrad")
WORDS = ("up", "down", "changed", "unchanged", "unchanged", "unclear", "failed")


class Walk:
    """An honest lab reports what the true DAG does, and keeps to the true graph."""

    def __init__(self, seed, folder):
        self.rng = rng = random.Random(seed)
        self.folder, self.honest, self.ids = folder, seed % 3 == 0, []
        self.run = {}
        self.nodes = rng.sample("abcdefg", rng.randint(4, 7))
        self.arcs = [p for p in combinations(self.nodes, 2) if rng.random() < 0.5]
        self.arcs = self.arcs or [tuple(self.nodes[:2])]
        self.nodes = sorted({end for arc in self.arcs for end in arc})
        keys = {k: v for _ in range(rng.randint(0, 4)) for k, v in self.some_keys().items()}
        keys |= self.some_graph()
        self.log = [f"c = Campaign.create(':memory:', Protocol(**{keys}))"]
        self.campaign = Campaign.create(":memory:", Protocol(**keys))

    def some_graph(self):
        if self.honest or self.rng.random() < 0.3:
            return {"arcs": self.arcs, "from_dag": True}
        kinds = {arc: self.rng.choice("+-oooox") for arc in self.arcs}
        return {
            "arcs": [a if k == "+" else a[::-1] for a, k in kinds.items() if k in "+-"],
            "edges": [a for a, k in kinds.items() if k == "o"],
            "repair": True,
        }

    def some_keys(self):
        pick, node, arc = self.rng.choice, self.rng.choice(self.nodes), self.rng.choice(self.arcs)
        choices = [
            {"confidence": pick([0.8, 0.95, None])},
            {"confidence": pick([0.95, None])},
            {"calibrate": pick([True, True, False])},
            {"calibrate": True, "perturbation": "inhibit"},
            {"confirm": pick([True, False])},
            {"links_only": pick([True, False, False])},
            {"max_size": pick([1, 2, 3])},
            {"max_size": 3, "setup_cost": 5},
            {"batch_size": pick([1, 2, None])},
            {"rounds": pick([1, 2, 4, None])},
            {"budget": pick([2, 10, None])},
            {"repeats": pick([1, 3])},
            {"forbidden": pick([[node], []])},
            {"unmeasurable": pick([[node], []])},
            {"allowed": pick([self.nodes[::2], None])},
            {"known": pick([[arc], []])},
            {"targets": pick([[arc], None])},
            {"strategy": pick(["lookahead", "subset-search"])},
            {"error_rate": pick([0, 0.05]), "silent_rate": pick([0, 0.2])},
        ]
        return pick(choices)

    def seen(self, perturbed, measured):
        cut = nx.DiGraph(arc for arc in self.arcs if arc[1] not in perturbed)
        moved = {n for p in perturbed if p in cut for n in nx.descendants(cut, p)}
        words = {}
        for node in measured:
            word = "up" if node in moved else "unchanged"
            if self.rng.random() < (0.1 if self.honest else 0.35):
                word = self.rng.choice(WORDS[-2:] if self.honest else WORDS)
            words.setdefault(word, []).append(node)
        return words

    def some_action(self, status):
        rng, why = self.rng, {"reason": "why"}
        kind = rng.choice("pprrrnnnnttooxxfcaaaaeegv")
        name, node = rng.choice(self.ids or ["E1"]), rng.choice(self.nodes)
        arc = rng.choice(self.arcs)
        insist = {"override": True, **why} if not self.honest and rng.random() < 0.3 else {}
        if kind == "r" and status.experiments:
            each = rng.choice(status.experiments)
            measured = [n for n in each.measure if rng.random() < 0.9]
            return "record", [each.id], self.seen(each.nodes, measured) | insist
        if kind == "n":
            nodes = rng.sample(self.nodes, rng.randint(1, 2))
            measured = [n for n in self.nodes if rng.random() < 0.6]
            return "record", [], {"nodes": nodes, **self.seen(nodes, measured), **insist}
        if kind == "o" and self.run:
            name, nodes = rng.choice(sorted(self.run.items()))
            return "record", [name], self.seen(nodes, [node]) | insist
        if kind == "t":
            arc = arc if self.honest else rng.choice([arc, arc[::-1]])
            return "record", [], {"nodes": [rng.choice(arc)], "arcs": [arc], **insist}
        if kind == "x":
            return "retract", [name], rng.choice([{}, {"nodes": [node]}, {"arcs": [arc]}]) | why
        if kind in "fc":
            return "fail" if kind == "f" else "cancel", [name], why
        if kind == "a":
            return "amend", [], self.some_keys() | why
        if kind == "e" and not self.honest:
            return "amend", [], {rng.choice(["add_edges", "drop_edges"]): [arc], **why}
        if kind == "g":
            return "amend", [], self.some_graph() | why
        if kind == "v":
            return "verify", [self.arcs], {"propose": True}
        return "propose", [], {"more": rng.random() < 0.3}

    def step(self):
        campaign, head = self.campaign, self.campaign.history(last=1)[0].hash
        status = campaign.status()
        verb, arguments, keys = self.some_action(status)
        self.log.append(f"c.{verb}(*{arguments}, **{keys})")
        try:
            outcome = getattr(campaign, verb)(*arguments, **keys)
        except OrchestratorError as error:
            self.log[-1] = f"# refused: {self.log[-1]}"
            if "not as this software left it" in str(error):
                raise
            assert campaign.history(last=1)[0].hash == head, "a refusal changed something"
            return
        status = campaign.status()
        self.ids = sorted({*self.ids, *status.pending, *getattr(outcome, "ids", ())})
        if "nodes" in keys and verb == "record":
            self.run[outcome.ids[0]] = keys["nodes"]
        assert getattr(outcome, "status", status) == status, "the status given is not that stored"
        self.check(status)

    def check(self, status):
        campaign = self.campaign
        with campaign._database.reading() as reader:
            stored = Stored(reader).whole
        afresh = model_of(stored).reworked()
        assert verdicts(stored) == verdicts(afresh), "a rework gives other arcs"
        assert stored.results == afresh.results, "a rework holds other results"
        assert dict(stored.beliefs) == dict(afresh.beliefs), "a rework gives other probabilities"
        if not status.pending:
            has_plan = bool(campaign.propose(dry_run=True))
            assert has_plan == (status.state == "active"), f"{status.state}, plan: {has_plan}"
        assert status.next, "no next step"
        if not stored.rules.links_only:
            assert nx.is_directed_acyclic_graph(nx.DiGraph(campaign.graph().arcs)), "a loop"
        if self.honest:
            assert set(campaign.graph().arcs) <= set(self.arcs), "a wrong arc"
        for step in status.next:
            if step.command[:1] in (("amend",), ("propose",)):
                self.log.append(f"# suggested: {step.call}")
                call = step.call.replace("'...'", "'why'").replace("(", "(dry_run=True, ", 1)
                eval(call, {"campaign": campaign})
                self.log.pop()

    def finish(self):
        campaign = self.campaign
        self.log.append("# finishing")
        graph = campaign.graph()
        assert campaign.audit().ok
        again = Campaign.restore(":memory:", campaign.archive(self.folder / "all.jsonl").path)
        assert again.status() == campaign.status()
        assert campaign.at(campaign.history()[-1].number).graph() == graph
        assert all(graph.to_bytes(name) for name in FORMATS)
        for pair in graph.arcs + graph.edges:
            campaign.explain(*pair), campaign.explain(pair[0])
        campaign.forecast(draws=1)


def verdicts(knowledge):
    return {e: (s.arc, s.assumed, knowledge.is_settled(s)) for e, s in knowledge.edges.items()}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_walk_keeps_the_invariants(seed, tmp_path):
    try:
        walk = Walk(seed, tmp_path)
    except OrchestratorError:
        pytest.skip("The keys drawn do not fit the graph.")
    try:
        for _ in range(30):
            walk.step()
        walk.finish()
    except Exception as error:
        error.add_note("\n".join(walk.log))
        raise
