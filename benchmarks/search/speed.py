"""Processor time for one verification, one count and one proposal."""

import random
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from benchmarks import generators
from benchmarks.search.campaigns import STRATEGIES, Instance, Setting
from benchmarks.tables import print_table
from orchestrator.graphs.pdag import Pdag
from orchestrator.graphs.sampling import DagSampler
from orchestrator.planning.problem import Problem
from orchestrator.planning.verification.verify import verifying_set


def report(rng: random.Random) -> None:
    lookahead = STRATEGIES["lookahead"]
    # The first call imports numpy, which is no part of planning.
    lookahead(_problem(generators.paper_dag(rng, 5, 0), Setting()))
    dags = [
        generators.paper_dag(rng, 100, 0.001),
        generators.paper_dag(rng, 200, 0.001),
        generators.paper_dag(rng, 1000, 0.001),
        generators.tree_like_dag(rng, 6000, 500),
    ]

    def rows() -> Iterator[list[object]]:
        for dag in dags:
            arcs = dag.arcs()
            one, many = _problem(dag, Setting()), _problem(dag, Setting(3, 8))
            calls: list[Callable[[], object]] = [
                partial(verifying_set, arcs, None),
                partial(DagSampler, one.graph),
                partial(lookahead, one),
                # Another seed, so that nothing is remembered from the call before.
                partial(lookahead, replace(many, seed=1)),
            ]
            yield [f"{len(dag.adjacent):,}", f"{len(arcs):,}", *map(_seconds, calls)]

    tasks = ["`verifying_set`", "count the DAGs", "lookahead, one node", "lookahead, 8 × 3 nodes"]
    print_table("Seconds, with every edge a target", ["nodes", "edges", *tasks], rows())


def _problem(dag: Pdag, setting: Setting) -> Problem:
    return setting.problem(Instance(dag, generators.all_edges(dag), {}))


def _seconds(call: Callable[[], object]) -> str:
    start = time.process_time()
    call()
    return f"{time.process_time() - start:.3f}"
