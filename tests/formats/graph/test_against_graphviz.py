"""DOT as we read and write it, against what Graphviz itself draws."""

import json
import random
import shutil
import subprocess
from itertools import pairwise

import pytest

from orchestrator.formats.graph.links import EdgeNote
from orchestrator.formats.graph.registry import Reading, read_graph, write_graph
from orchestrator.formats.source import Source
from orchestrator.graphs.mixed import MixedGraph
from tests.formats.graph.test_round_trips import can_hold
from tests.formats.strategies import AWKWARD_NAMES

pytestmark = pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")

NAMES = [*"abcdefghij", '"a"', '"k" + "l"', "kl", "<b>", "c:n", '"x y"', '"q\\"r"', "-1.5", "γ"]
VALUES = {
    "dir": ["forward", "back", "both", "none"],
    "arrowhead": ["none", "normal", "vee", "tee", "onormal", "dot", '""'],
    "arrowtail": ["none", "normal", "inv", "tee"],
    "style": ["invis", "dashed", "solid"],
    "key": ["k"],
}


def generated(seed):
    rng = random.Random(seed)
    operator, kind = rng.choice([("->", "digraph"), ("->", "DiGraph"), ("--", "graph")])
    is_strict = rng.random() < 0.3

    def attributes(keys):
        chosen = rng.sample(keys, rng.randint(0, 2))
        return "[" + rng.choice(", ;").join(f"{k}={rng.choice(VALUES[k])}" for k in chosen) + "]"

    def end(depth):
        if depth < 2 and rng.random() < 0.25:
            return rng.choice(["", "subgraph ", "subgraph s ", "subgraph t "]) + block(depth + 1)
        return ", ".join(rng.sample(NAMES, rng.choice([1, 1, 1, 2])))

    def statement(depth):
        if rng.random() < 0.25:
            return rng.choice(["edge ", "edge ", "node "]) + attributes(list(VALUES)[:4])
        ends = [end(depth) for _ in range(rng.choice([1, 2, 2, 3]))]
        return f" {operator} ".join(ends) + attributes(list(VALUES)[: 4 if is_strict else 5])

    def block(depth):
        statements = (statement(depth) for _ in range(rng.randint(0, 2 if depth else 4)))
        return "{ " + rng.choice(["; ", "\n", " /* a -> b */ "]).join(statements) + " }"

    return f"{'strict ' * is_strict}{kind} {{ z; {block(0)[1:]}\n"


def drawn_by_graphviz(text):
    """The layout of each graph in the text."""
    command = ["dot", "-Kneato", "-Gmaxiter=1", "-Goverlap=scale", "-Gsep=+60", "-Tjson"]
    output = subprocess.run(command, input=text.encode(), capture_output=True, check=True).stdout
    rest = output.decode().strip()
    while rest:
        layout, length = json.JSONDecoder().raw_decode(rest)
        yield layout
        rest = rest[length:].strip()


def links_in(layout):
    """The arcs that have a head at one end only, and the other pairs that are joined."""
    names = {item["_gvid"]: item["name"] for item in layout.get("objects", [])}
    arcs, others = set(), set()
    for edge in layout.get("edges", []):
        pair = names[edge["tail"]], names[edge["head"]]
        if "_draw_" in edge and pair[0] != pair[1]:
            if ("_hdraw_" in edge) == ("_tdraw_" in edge):
                others.add(tuple(sorted(pair)))
            else:
                arcs.add(pair if "_hdraw_" in edge else pair[::-1])
    return arcs, others - {tuple(sorted(arc)) for arc in arcs}


def compare(seeds):
    texts = [generated(seed) for seed in seeds]
    for text, layout in zip(texts, drawn_by_graphviz("".join(texts)), strict=True):
        graph = read_graph(Source("g", text.encode()), reading=Reading(links_only=True)).graph
        assert (set(graph.arcs), set(graph.edges)) == links_in(layout), text


def test_generated_files_give_the_arrows_that_graphviz_draws():
    compare(range(60))


def test_graphviz_loads_and_draws_the_names_in_our_export():
    nodes = sorted(name for name in [*AWKWARD_NAMES, "a\\b", "\\N"] if can_hold("dot", name))
    nodes.remove("<b>&amp;")  # Graphviz draws the entity as one character.
    arcs = tuple(pairwise(nodes))
    notes = dict.fromkeys(arcs, EdgeNote("measured", 'say "a\\"', True, True, -1, 1e-07))
    (layout,) = drawn_by_graphviz(
        write_graph(MixedGraph(tuple(nodes), arcs), notes, "dot").decode()
    )
    assert links_in(layout) == (set(arcs), set())
    drawn = [step["text"] for n in layout["objects"] for step in n["_ldraw_"] if "text" in step]
    assert drawn == nodes


def test_tetrads_arrowtail_counts_only_in_tetrads_files():
    edge = '{ "a" -> "b" [arrowtail=normal, arrowhead=none] }'
    plain, tetrad = (read_graph(Source("g", f"digraph {n} {edge}".encode())) for n in ("", "g"))
    assert (plain.graph.edges, tetrad.graph.arcs) == ((("a", "b"),), (("b", "a"),))
    assert "Tetrad" in tetrad.notes[0]
