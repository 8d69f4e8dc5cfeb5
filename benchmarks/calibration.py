"""Campaigns that calibrate: from learnt graphs against simulated labs, and on real screens."""

import argparse
import csv
import gzip
import json
import random
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import networkx as nx

from benchmarks.learning import WEIGHTS, draw
from benchmarks.measurements import arcs_of, rows_of
from benchmarks.search.peers import SUITE
from benchmarks.tables import print_table
from benchmarks.weighing import calibration
from benchmarks.wrong_graphs import by_flop, by_pc
from orchestrator import Campaign, Protocol
from orchestrator.campaign.setup.graph_input import read_import

WORLDS = SUITE.parent / "worlds.jsonl.gz"
LABS = SUITE.parents[1] / "data" / "labs"
ROWS = ["boss sound", "boss-hidden sound", "pc sound", "boss rough", "pc rough", "boss-60 sound"]
Arc = tuple[str, str]


class Outcome(NamedTuple):
    targets: int
    right: int
    reversed: int
    answers: int
    experiments: int
    rounds: int
    claims: list[tuple[float, bool]]
    """For each real link, the probability of its likelier direction, and whether that is true."""


class Lab:
    """An effect fades with each step. A rough lab also has failed and unspecific reagents."""

    def __init__(self, truth: list[Arc], nodes: list[str], rough: bool, rng: random.Random) -> None:
        self._nodes, self._rng, self._moves = nodes, rng, {}
        loud = nx.DiGraph(arc for arc in truth if rng.random() >= (0.6 if rough else 0.2))
        loud.add_nodes_from(nodes)
        for node in nodes:
            steps = nx.single_source_shortest_path_length(loud, node)
            moves = {other for other, d in steps.items() if rng.random() < 0.7 ** (d - 1)}
            if rough and (kind := rng.random()) < 0.25:
                moves = set() if kind < 0.1 else moves | {n for n in nodes if rng.random() < 0.35}
            self._moves[node] = moves

    def changed(self, perturbed: str) -> list[str]:
        flipped = {n for n in self._nodes if n != perturbed and self._rng.random() < 0.02}
        return sorted((self._moves[perturbed] ^ flipped).intersection(self._nodes))


def play(
    world: dict[str, Any], rough: bool, rng: random.Random, targets: int = 0, **keys: Any
) -> Outcome:
    truth = [(a, b) for a, b in world["truth"]]
    links = sorted(map(tuple, world["arcs"] + world["edges"]))
    nodes = sorted({end for link in links for end in link})
    lab, chosen = Lab(truth, nodes, rough, rng), rng.sample(links, targets) or None
    protocol = Protocol(
        arcs=world["arcs"], edges=world["edges"], targets=chosen, repair=True, **keys
    )
    campaign, experiments, rounds = Campaign.create(":memory:", protocol), 0, 0
    while batch := campaign.propose():
        experiments, rounds = experiments + len(batch), rounds + 1
        for each in batch:
            changed = lab.changed(*each.nodes)
            campaign.record(each, changed=changed, unchanged=set(nodes).difference(changed))
    found = campaign.status().targets
    chances = campaign.graph().confidence.items()
    return Outcome(
        found.total,
        sum(arc in truth for arc in found.oriented),
        sum(arc[::-1] in truth for arc in found.oriented),
        len(found.oriented),
        experiments,
        rounds,
        [(p, arc in truth) for arc, p in chances if arc in truth or arc[::-1] in truth],
    )


def fresh_worlds(count: int, rng: random.Random) -> Iterator[dict[str, Any]]:
    """Drawn as the stored ones were, but with the graph that `init --data` learns for BOSS's."""
    kinds = {
        "boss": (20, 1000, 0),
        "boss-hidden": (20, 300, 2),
        "pc": (20, 1000, 0),
        "boss-60": (60, 1000, 2),
    }
    for kind, (nodes, samples, hidden) in kinds.items():
        for number in range(count // 4 if kind == "boss-60" else count):
            truth, data = draw(rng, nodes, nodes * 3 // 2, samples, WEIGHTS[number % 2], hidden)
            with TemporaryDirectory() as folder:
                keys = (by_pc if kind == "pc" else by_flop)(data, Path(folder))
                graph = read_import(Protocol(**keys)).graph
            yield {
                "kind": kind,
                "truth": truth,
                "arcs": graph.arcs,
                "edges": graph.edges + graph.bidirected,
            }


def summary(outcomes: Sequence[Outcome]) -> list[object]:
    targets, right, backwards, answers, *_ = map(
        sum, zip(*(each[:4] for each in outcomes), strict=True)
    )
    return [
        fmean(each.experiments for each in outcomes),
        fmean(each.rounds for each in outcomes),
        f"{right / targets:.1%}",
        f"{backwards / max(answers, 1):.1%}",
    ]


def with_invented_claims(table: Path, steps: int | None, rng: random.Random) -> list[int]:
    """The real claims, and how many real and invented ones end confirmed.

    Beside each true arc that the table can test, one is invented from the same cause to a measured
    gene that the truth does not reach within so many ``steps``.
    """
    with table.open() as file:
        (_, *genes), *rows = csv.reader(file)
    with (table.parent / "truth.csv").open() as file:
        truth = nx.DiGraph((row["from"], row["to"]) for row in csv.DictReader(file))
    perturbed, real, invented = {row[0] for row in rows}, set(), set()
    for cause in sorted(perturbed.intersection(truth)):
        effects = set(truth[cause]).intersection(genes) - {cause}
        others = sorted(
            set(genes) - set(nx.single_source_shortest_path_length(truth, cause, steps))
        )
        real.update((cause, effect) for effect in effects)
        invented.update(
            (cause, gene) for gene in rng.sample(others, min(len(others), len(effects)))
        )
    protocol = Protocol(arcs=sorted(real | invented), links_only=True, calibrate=True)
    recorded = Campaign.create(":memory:", protocol).record_data(None, table, unplanned=True)
    confirmed = set(recorded.status.claims.get("confirmed", ()))
    return [len(real), len(confirmed & real), len(confirmed & invented)]


def screens(rng: random.Random) -> Iterator[list[object]]:
    yield ["yeast", *with_invented_claims(LABS / "yeast" / "effects.csv", 2, rng)]
    for name in ("dream4", "dream3"):
        tables = sorted(
            (LABS / name).glob("*100*/samples.csv" if name == "dream3" else "*/samples.csv")
        )
        counts = [with_invented_claims(table, None, rng) for table in tables]
        yield [name, *map(sum, zip(*counts, strict=True))]


def from_own_samples(**keys: Any) -> Iterator[list[object]]:
    """The graph is learnt from each data set's unperturbed samples."""
    tunnel, sachs = LABS / "chamber", LABS.parent / "sachs"
    campaign = Campaign.create(
        ":memory:", Protocol(data=tunnel / "samples.csv", control="control", repeats=1, **keys)
    )
    while batch := campaign.propose():
        campaign.record_data(None, tunnel / "samples.csv")
        assert set(campaign.status().pending).isdisjoint(each.id for each in batch)
    yield ["light tunnel", *_scored(campaign, arcs_of(tunnel / "truth.csv"))]
    campaign = Campaign.create(
        ":memory:", Protocol(data=sachs / "cells.csv", control="cd3_cd28", **keys)
    )
    for row in (row for row in rows_of(sachs / "conditions.csv") if row["target"]):
        given = {"nodes": [row["target"]], "condition": row["condition"], "control": "cd3_cd28"}
        campaign.record_data(None, sachs / "cells.csv", **given)
    yield ["Sachs", *_scored(campaign, arcs_of(sachs / "consensus.csv"))]


def _scored(campaign: Campaign, truth: list[Arc]) -> list[object]:
    status = campaign.status()
    answers = status.targets.oriented
    right, backwards = (sum(arc[::step] in truth for arc in answers) for step in (1, -1))
    absent = len(answers) - right - backwards
    return [int(status.budget.spent), right, backwards, absent, len(status.targets.open)]


def main(arguments: Sequence[str] | None = None) -> None:
    parts = ["worlds", "targets", "screens", "samples"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, nargs="+", default=parts)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--fresh", type=int, help="draw so many worlds of each kind")
    parser.add_argument("--batch-size", type=int, default=1, help="0 leaves it to the planner")
    options = parser.parse_args(arguments)
    if options.fresh:
        worlds = list(fresh_worlds(options.fresh, random.Random(options.seed)))
    elif WORLDS.exists():
        with gzip.open(WORLDS, "rt") as lines:
            worlds = list(map(json.loads, lines))
    else:
        print(f"There is no {WORLDS}. Add --fresh 30 to draw worlds.")
        return

    def played(row: str, **keys: Any) -> list[Outcome]:
        kind, lab = row.split()
        keys["batch_size"] = options.batch_size or None
        return [
            play(world, lab == "rough", random.Random(f"{options.seed} {number}"), **keys)
            for number, world in enumerate(worlds)
            if world["kind"] == kind
        ]

    header = ["worlds, lab", "experiments", "rounds", "links right", "answers reversed"]
    if "worlds" in options.only:
        outcomes = {row: played(row, calibrate=True) for row in ROWS}
        print_table("From a learnt graph", header, ([row, *summary(outcomes[row])] for row in ROWS))
        bands = calibration(each for row in ROWS for each in outcomes[row])
        print_table("Stated against actual", ["probability", "real links", "mean", "right"], bands)
    if "targets" in options.only:
        ways = {"calibrate": {"calibrate": True}, "confirm": {"confirm": True, "confidence": 0.95}}
        rows = (
            [f"{row}, {way}", *summary(played(row, targets=5, **keys))]
            for row in ("boss sound", "pc sound", "boss rough")
            for way, keys in ways.items()
        )
        print_table("Five targets", header, rows)
    if "screens" in options.only and LABS.exists():
        header = ["screen", "real claims", "confirmed: real", "confirmed: invented"]
        print_table("With invented claims", header, screens(random.Random(options.seed)))
    if "samples" in options.only and LABS.exists():
        header = ["data", "experiments", "right", "reversed", "not a true link", "open"]
        for keys in ({"calibrate": True}, {"confidence": 0.95}):
            print_table(f"From the data's own graph, with {keys}", header, from_own_samples(**keys))


if __name__ == "__main__":
    main()
