import random
import sys
from importlib.util import find_spec

import numpy as np
import pytest

from orchestrator.errors import InputError
from orchestrator.formats.measurements import learn_graph
from tests.measured import noted, table

needs_extra = pytest.mark.skipif(not find_spec("causallearn"), reason="no discover extra")


def simulated(count=300):
    """Samples of A → B → C ← D, in which only the direction of A – B cannot be told."""
    a, b, c, d = np.random.default_rng(0).standard_normal((4, count))
    b += a
    c += b - d
    return np.column_stack([a, b, c, d])


def assert_true_graph(learnt):
    assert learnt.graph.nodes == tuple("ABCD")
    assert (learnt.graph.arcs, learnt.graph.edges) == ((("B", "C"), ("D", "C")), (("A", "B"),))


@needs_extra
def test_the_essential_graph_is_learnt_quietly_and_repeatably(capsys):
    state, steps = random.getstate(), []
    source = table("A,B,C,D", *simulated())
    learnt = learn_graph(source, seed=1, progress=lambda *step: steps.append(step))
    assert_true_graph(learnt)
    assert learnt == learn_graph(table("D,C,B,A", *simulated()[:, ::-1]), seed=1)
    assert learnt.method.items() >= {"method": "BOSS", "rows": 300, "seed": 1}.items()
    assert steps == [(done, 10) for done in range(11)]
    assert random.getstate() == state
    assert capsys.readouterr() == ("", "")


@needs_extra
def test_only_the_control_rows_are_used_and_long_tails_are_logged():
    rows = [("dmso", n % 3, *row) for n, row in enumerate(np.exp(simulated()))]
    source = table("condition,donor,A,B,C,D", *rows, *[("drug", 0, 1e9, 1, 1, 1e9)] * 50)
    with pytest.raises(InputError, match=r'"dmso", "drug"\. Name the control'):
        learn_graph(source, seed=0)
    learnt = learn_graph(source, control="DMSO", seed=0)
    assert_true_graph(learnt)
    assert learnt.method.items() >= {"rows": 300, "scale": "log", "control": "dmso"}.items()


@needs_extra
def test_long_tables_and_genes_by_samples_give_the_same_graph():
    data = simulated()
    long = [(n, g, v) for n, row in enumerate(data) for g, v in zip("ABCD", row, strict=True)]
    assert_true_graph(learn_graph(table("sample,gene,value", *long), seed=0))
    genes = zip("ABCD", *data, strict=True)
    assert_true_graph(learn_graph(table(("gene", *(f"s{n}" for n in range(300))), *genes), seed=0))


@needs_extra
def test_what_cannot_be_used_is_left_out_and_named():
    rows = [(n, *row, 7, "xy"[n % 2], "" if n else 1) for n, row in enumerate(simulated())]
    learnt = learn_graph(table(",A,B,C,D,flat,by,rare", *rows, "300,1,NA,1,1,7,x"), seed=0)
    assert_true_graph(learnt)
    for note in (
        'Constant, so left out: "flat"',
        'not nodes of the graph: "by"',
        'Mostly missing, so left out: "rare"',
        'missing values under "B": 1 sample of 301',
    ):
        assert note in noted(learnt)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["A,B,C,D", *simulated(12)], "too few samples to learn a graph: 12, .* at least 30"),
        ([[f"g{n}" for n in range(101)], [0.5] * 101], "101 variables"),
        (["A,B,C,D", *simulated(40), "1,2,x,4"], 'row 42: "x" under "C"'),
        (["A,B,B,D", *simulated(40)], '"B" more than once'),
        (["A,B,C,D,AB", *((*r, r[0] + r[1]) for r in simulated(40))], '"A", "AB", "B". Remove'),
        (["A,B", *((n, 1) for n in range(40))], "two columns of numbers that vary"),
        (["name,kind", "a,b", "c,d"], "two columns of numbers"),
        (["gene,logFC,PValue", "A,1,0.5"], "results of a comparison"),
        (["gene,value", *[("A", 0.5), ("B", 1.5)] * 40], 'Add a column "sample"'),
    ],
)
def test_a_table_that_cannot_support_a_graph_is_refused(rows, message):
    with pytest.raises(InputError, match=message):
        learn_graph(table(*rows), seed=0)


def test_without_the_extra_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "causallearn.score.LocalScoreFunction", None)
    with pytest.raises(InputError, match="pip install causal-learn"):
        learn_graph(table("A,B,C,D", *simulated(40)), seed=0)


@needs_extra
def test_row_numbers_are_no_node_whatever_their_heading():
    rows = [(number, *row) for number, row in enumerate(simulated(), 1)]
    assert_true_graph(learn_graph(table("Nr,A,B,C,D", *rows), seed=1))


def test_readings_and_samples_are_not_taken_for_the_names_of_nodes():
    with pytest.raises(InputError, match="starts with readings"):
        learn_graph(table(*simulated()), seed=1)
    genes = [(name, *row) for name, row in zip("ABCDEFGH", simulated(8), strict=True)]
    with pytest.raises(InputError, match="rows are genes or samples"):
        learn_graph(table(",S1,S2,S3,S4", *genes), seed=1)
