"""Third-party files, checked against the table that describes them."""

import re

import pytest

from orchestrator.errors import InputError
from orchestrator.formats.graph.registry import Reading, read_graph
from orchestrator.formats.source import load
from orchestrator.graphs.mixed import MixedGraph

REFUSALS = {
    "circle": "circle mark",
    "latent": "latent",
    "self-loop": "self-loop",
    "`pp`": "not causal",
}


def described(shared):
    for line in (shared / "data/SOURCES.md").read_text(encoding="utf-8").splitlines():
        cells = [cell.strip() for cell in line.split("|")[1:-1]]
        if len(cells) == 7 and cells[4].isdigit() and "*" not in cells[0]:
            yield shared / "data" / cells[0], *cells[3:]


def test_every_graph_opens_as_described_or_is_refused_for_the_right_reason(shared):
    files = list(described(shared))
    assert files
    for path, format, nodes, links, kind in files:
        direction = "row-to-column" if "row to column" in format else None
        if reason := next((REFUSALS[word] for word in REFUSALS if word in kind), None):
            with pytest.raises(InputError, match=reason):
                read_graph(load(path))
            continue
        graph = read_graph(load(path), direction=direction).graph
        counts = {word: int(n) for n, word in re.findall(r"(\d+) (dir|undir|bidir)\b", links)}
        counts = counts or {"dir": int(links)}
        if direction and (loops := re.search(r"(\d+) two-cycle", kind)):
            # A 0/1 matrix writes feedback and an undirected edge alike.
            counts = {"dir": counts["dir"] - 2 * int(loops[1]), "undir": int(loops[1])}
        absent = re.search(r"(\d+) isolated node", kind)
        assert len(graph.nodes) == int(nodes) - (int(absent[1]) if absent else 0), path.name
        found = {"dir": graph.arcs, "undir": graph.edges, "bidir": graph.bidirected}
        assert {word: len(pairs) for word, pairs in found.items() if pairs} == counts, path.name


def test_one_graph_written_by_many_tools_reads_the_same(shared):
    paths = sorted((shared / "data/written-here").iterdir())
    assert paths
    for path in paths:
        direction = None
        if re.match("r-(amat|essgraph|graphNEL)", path.name):
            direction = "column-to-row" if "amat" in path.name else "row-to-column"
        graph = read_graph(load(path), direction=direction).graph
        a, b, c, d = graph.nodes
        assert graph == MixedGraph(graph.nodes, ((b, c), (d, c)), ((a, b),)), path.name


def test_bif_and_csv_give_the_same_arcs(shared):
    for name in ("asia", "child", "sachs"):
        bif, table = (shared / "data" / p for p in (f"bif/{name}.bif", f"networks/{name}.csv"))
        assert read_graph(load(bif)).graph == read_graph(load(table)).graph


@pytest.mark.parametrize(
    ("name", "arcs"),
    [
        ("dream/ecoli_transcriptional_network_regulonDB_6_7.tsv", 3758 - 110),
        ("sif/LiverPKNDREAM.sif", 58),
    ],
)
def test_networks_from_the_literature_read_as_links(shared, name, arcs):
    read = read_graph(load(shared / "data" / name), reading=Reading(links_only=True))
    assert (len(read.graph.arcs), read.graph.edges) == (arcs, ())
    assert set(read.signs.values()) == {1, -1}


@pytest.mark.parametrize("name", ["cells.csv", "conditions.csv"])
def test_measurements_are_not_taken_for_a_graph(shared, name):
    with pytest.raises(InputError, match="cannot find a graph"):
        read_graph(load(shared / "data/sachs" / name))
