import random

import numpy as np
import pytest

from orchestrator.errors import InputError
from orchestrator.formats.measurements import learn_graph
from tests.measured import noted, table


def simulated(count=300):
    """Samples of A → B → C ← D, in which only the direction of A – B cannot be told."""
    a, b, c, d = np.random.default_rng(0).standard_normal((4, count))
    b += a
    c += b - d
    return np.column_stack([a, b, c, d])


def assert_true_graph(learnt):
    assert learnt.graph.nodes == tuple("ABCD")
    assert (learnt.graph.arcs, learnt.graph.edges) == ((("B", "C"), ("D", "C")), (("A", "B"),))


def test_the_essential_graph_is_learnt_quietly_and_repeatably(capsys):
    state, steps = random.getstate(), []
    source = table("A,B,C,D", *simulated())
    learnt = learn_graph(source, seed=1, progress=lambda *step: steps.append(step))
    assert_true_graph(learnt)
    assert learnt == learn_graph(table("D,C,B,A", *simulated()[:, ::-1]), seed=1)
    assert learnt.method.items() >= {"method": "FLOP", "rows": 300, "seed": 1}.items()
    assert steps == [(done, 4) for done in range(5)]
    assert random.getstate() == state
    assert capsys.readouterr() == ("", "")


def test_only_the_control_rows_are_used_and_long_tails_are_logged():
    rows = [("dmso", n % 3, *row) for n, row in enumerate(np.exp(simulated()))]
    source = table("condition,donor,A,B,C,D", *rows, *[("drug", 0, 1e9, 1, 1, 1e9)] * 50)
    with pytest.raises(InputError, match=r'"dmso", "drug"\. Name the control'):
        learn_graph(source, seed=0)
    learnt = learn_graph(source, control="DMSO", seed=0)
    assert_true_graph(learnt)
    assert learnt.method.items() >= {"rows": 300, "scale": "log", "control": "dmso"}.items()


def test_long_tables_and_genes_by_samples_give_the_same_graph():
    data = simulated()
    long = [(n, g, v) for n, row in enumerate(data) for g, v in zip("ABCD", row, strict=True)]
    assert_true_graph(learn_graph(table("sample,gene,value", *long), seed=0))
    genes = zip("ABCD", *data, strict=True)
    assert_true_graph(learn_graph(table(("gene", *(f"s{n}" for n in range(300))), *genes), seed=0))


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
        ([[f"g{n}" for n in range(1001)], [0.5] * 1001], "1,001 variables"),
        (["A,B,C,D", *simulated(40), "1,2,x,4"], 'row 42: "x" under "C"'),
        (["A,B,B,D", *simulated(40)], '"B" more than once'),
        (["A,B,C,D,AB", *((*r, r[0] + r[1]) for r in simulated(40))], '"A", "AB", "B". Remove'),
        (["A,B", *((n, 1) for n in range(40))], "two columns of numbers that vary"),
        (["name,kind", "a,b", "c,d"], "two columns of numbers"),
        (["n_counts,FSC-A,Time,PC_1", *simulated(40)], "two columns of numbers"),
        (["gene,logFC,PValue", "A,1,0.5"], "results of a comparison"),
        (["gene,value", *[("A", 0.5), ("B", 1.5)] * 40], 'Add a column "sample"'),
    ],
)
def test_a_table_that_cannot_support_a_graph_is_refused(rows, message):
    with pytest.raises(InputError, match=message):
        learn_graph(table(*rows), seed=0)


def test_row_numbers_are_no_node_whatever_their_heading():
    rows = [(number, *row) for number, row in enumerate(simulated(), 1)]
    assert_true_graph(learn_graph(table("Nr,A,B,C,D", *rows), seed=1))


def test_readings_and_samples_are_not_taken_for_the_names_of_nodes():
    with pytest.raises(InputError, match="starts with readings"):
        learn_graph(table(*simulated()), seed=1)
    genes = [(name, *row) for name, row in zip("ABCDEFGH", simulated(8), strict=True)]
    with pytest.raises(InputError, match="rows are genes or samples"):
        learn_graph(table(",S1,S2,S3,S4", *genes), seed=1)


def unlinked(count=300, columns=4):
    return np.random.default_rng(1).standard_normal((count, columns))


@pytest.mark.parametrize("digits", [".0f", ".1f", ".3g"])
@pytest.mark.parametrize("kind", ["total", "percentages", "ratio"])
def test_columns_that_follow_from_each_other_but_for_rounding_are_refused(kind, digits):
    a, b, c, d = 200 * np.exp(unlinked().T * 0.8)
    whole = (a + b + c) / 100
    columns = {
        "total": (a, b, a + b, d),
        "percentages": (a / whole + 1, b / whole + 1, c / whole + 1, d),
        "ratio": (a, b, 1000 * a / b, d),
    }[kind]
    rows = ([format(value, digits) for value in row] for row in zip(*columns, strict=True))
    with pytest.raises(InputError, match=r'but for rounding.*"A", "B", "C"\. Remove'):
        learn_graph(table("A,B,C,D", *rows), seed=0)


def test_coarse_values_and_strong_links_are_no_totals():
    assert learn_graph(table("A,B,C,D", *simulated().round()), seed=0).graph.edges
    a, b = unlinked(columns=2).T
    close = np.column_stack([a, a + b / 100]).round(4)
    assert learn_graph(table("A,B", *close), seed=0).graph.edges == (("A", "B"),)


@pytest.mark.parametrize("name", ["nCount_RNA", "pct_counts_mt", "FSC-A", "Time"])
def test_a_measure_of_quality_is_no_node_and_makes_no_link(name):
    quality = unlinked(columns=1)
    rows = np.hstack([simulated() + 2 * quality, 900 * np.exp(quality), simulated()[:, :1] > 0])
    learnt = learn_graph(table(f"A,B,C,D,{name},leiden", *rows), seed=0)
    assert_true_graph(learnt)
    assert f'What goes with "{name}" was taken out' in noted(learnt)


def test_a_total_of_counts_is_not_allowed_for_since_that_would_link_its_parts():
    parts = unlinked(columns=5) + 20
    rows = np.column_stack([parts[:, :4], parts.sum(axis=1)])
    graph = learn_graph(table("A,B,C,D,total_counts", *rows), seed=0).graph
    assert (graph.nodes, graph.arcs, graph.edges) == (tuple("ABCD"), (), ())


@pytest.mark.parametrize(("name", "kinds"), [("arm", ("plain", "X17")), ("dose", ("0", "10"))])
def test_treated_rows_under_any_heading_are_asked_about(name, kinds):
    rows = [(kinds[n % 2], *(row + n % 2 * 4)) for n, row in enumerate(simulated(600))]
    source = table(f"{name},A,B,C,D", *rows)
    with pytest.raises(InputError, match=f'would invent links. Under "{name}"'):
        learn_graph(source, seed=0)
    assert_true_graph(learn_graph(source, column=name, control=kinds[0], seed=0))
    learnt = learn_graph(table("batch,A,B,C,D", *rows), seed=0)
    assert_true_graph(learnt)
    assert 'Differences by "batch" were taken out' in noted(learnt)


def test_treated_rows_with_a_code_or_no_label_are_announced():
    treated = np.arange(300)[:, None] // 150
    rows = simulated() + 4 * treated
    assert "neighbouring rows" in noted(learn_graph(table("A,B,C,D", *rows), seed=0))
    coded = table("A,B,C,D,stim,QC score", *np.hstack([rows, treated / 4, unlinked(columns=1)]))
    assert 'no readings: "QC score", "stim"' in noted(learn_graph(coded, seed=0))
    named = [(f"{'LPS' if n > 149 else 'PBS'}_{n}", *row) for n, row in enumerate(rows)]
    learnt = learn_graph(table("sample,A,B,C,D", *named), seed=0)
    assert_true_graph(learnt)
    assert 'Differences by "sample name"' in noted(learnt)
    assert "neighbouring" not in noted(learn_graph(table("A,B,C,D", *simulated()), seed=0))
