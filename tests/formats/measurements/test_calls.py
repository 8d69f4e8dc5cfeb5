import numpy as np
import pytest
from scipy import stats

from orchestrator.errors import InputError
from orchestrator.formats.source import load
from tests.measured import called, noted, seen, table


def two_groups(treated, controls, **keys):
    rows = [("ko", value) for value in treated] + [("control", value) for value in controls]
    return table("condition,B", *rows, **keys)


def test_the_interval_is_welchs():
    """By hand: variances of 1 give a standard error of 0.8165, and t(4) at 99% is 4.604."""
    result = called(two_groups([5, 6, 7], [0, 1, 2]), scale="logged")
    assert result.calls == [("B", "up", 5, 1.24, 8.76, 3, 3)]
    assert (result.unit, result.min_effect) == ("log2 fold change", 0.5)
    assert "99% interval" in result.rule


@pytest.mark.parametrize("sizes", [(6, 9), (3, 3), (40, 30)])
def test_the_interval_is_scipys(sizes):
    rng = np.random.default_rng(0)
    treated, controls = rng.normal(2, 3, sizes[0]), rng.normal(0, 1, sizes[1])
    expected = stats.ttest_ind(treated, controls, equal_var=False).confidence_interval(0.95)
    call = called(two_groups(treated, controls), scale="logged", error_rate=0.1).calls[0]
    assert (call.low, call.high) == pytest.approx(expected, rel=0.005)


def test_three_close_replicates_get_four_degrees_of_freedom_at_most():
    controls = np.linspace(-1, 1, 50)
    call = called(two_groups([0.999, 1, 1.001], controls), scale="logged").calls[0]
    assert call.high == pytest.approx(1 + 4.604 * stats.sem(controls), abs=0.005)


def test_without_a_scale_effects_are_in_standard_deviations_of_the_controls():
    result = called(two_groups([-30, -20, -10], [-2, 0, 2]))
    assert (result.calls[0].effect, result.unit) == (-10, "control SDs")
    assert "scale='log'" in noted(result)


@pytest.mark.parametrize(
    ("shift", "spread", "min_effect", "expected"),
    [
        (1, 0.1, None, "up"),
        (-1, 0.1, None, "down"),
        (0.2, 0.01, None, "no change"),
        (0.2, 0.01, 0.1, "up"),
        (0.45, 0.05, None, "unclear"),
        (0, 1, None, "unclear"),
        (0, 1, 4, "no change"),
        (3, 1, None, "unclear"),
    ],
)
def test_a_response_is_clear_and_large_and_no_change_is_bounded(
    shift, spread, min_effect, expected
):
    controls = np.array([-spread, 0, spread])
    result = called(two_groups(controls + shift, controls), scale="logged", min_effect=min_effect)
    assert seen(result) == {"B": expected}


@pytest.mark.parametrize(("controls", "draw"), [(3, "normal"), (12, "normal"), (3, "exponential")])
def test_false_responses_stay_within_the_error_rate_with_three_replicates(controls, draw):
    nodes = [f"n{index}" for index in range(1000)]
    values = getattr(np.random.default_rng(0), draw)(size=(3 + controls, len(nodes)))
    rows = [("ko" if index < 3 else "control", *row) for index, row in enumerate(values)]
    calls = called(table(("condition", *nodes), *rows), nodes, ["n0"], error_rate=0.1).calls
    assert 0.01 < sum(call.seen in ("up", "down") for call in calls) / len(nodes) <= 0.1


def test_technical_replicates_count_once():
    samples = [("c1", "ctrl", 1), ("c2", "ctrl", 2), ("k1", "ko", 3), ("k2", "ko", 4)]
    wells = [
        (name, group, level + well / 100) for name, group, level in samples for well in range(9)
    ]
    result = called(table("sample,condition,B", *wells))
    assert result.calls[0][1::4] == ("unclear", 2)
    assert 'same "sample" were averaged' in noted(result)
    assert seen(called(table("tube,condition,B", *wells))) == {"B": "up"}
    with pytest.raises(InputError, match='Add a column "sample"'):
        called(table("tech rep,condition,B", *wells))


def test_wells_of_a_single_sample_show_nothing():
    wells = [(name, name, level + n) for name, level in [("wt", 1), ("ko", 99)] for n in range(3)]
    with pytest.raises(InputError, match=r"1 sample against 1\. Each side needs two"):
        called(table("sample,condition,B", *wells))


def test_values_that_do_not_vary():
    assert seen(called(two_groups([0.2, 0.21, 0.19], [1, 1, 1]))) == {"B": "down"}
    rows = [(group, level, n) for group, level in [("ko", 0.1), ("wt", 0.7)] for n in range(3)]
    flat = called(table("condition,B,C", *rows))
    assert flat.calls[0] == ("B", "unclear", None, None, None, 3, 3)
    assert "do not vary" in noted(flat)
    with pytest.raises(InputError, match="do not vary"):
        called(two_groups([0.1] * 3, [0.7] * 3))


def qpcr(**genes):
    """Six samples. The perturbed ones were loaded with a quarter as much, which adds two cycles."""
    samples = zip(["wt"] * 3 + ["ko"] * 3, [0, 0.3, -0.3, 2, 2.3, 1.7], strict=True)
    rows = [
        (f"s{n}", group, gene, ct if isinstance(ct, str) else ct + loading + n % 3 * len(gene) / 99)
        for n, (group, loading) in enumerate(samples)
        for gene, pair in genes.items()
        for ct in [pair[group == "ko"]]
    ]
    return table("Sample Name,Group,Target Name,Cq", *rows)


def test_a_higher_ct_means_less_and_the_reference_gene_removes_the_loading():
    result = called(qpcr(A=(20, 23), B=(25, 24), C=(22, 22), Gapdh=(15, 15)))
    assert seen(result) == {"A": "down", "B": "up", "C": "no change"}
    assert [call.effect for call in result.calls] == pytest.approx([-3, 1, 0], abs=1e-6)
    assert "Not nodes" not in noted(result)
    assert "No reference gene" in noted(called(qpcr(A=(20, 23), B=(25, 24))))


@pytest.mark.parametrize("absent", ["Undetermined", "40", "999", "0"])
def test_an_undetermined_ct_can_show_a_fall_and_nothing_else(absent):
    result = called(qpcr(A=(20, absent), B=(absent, absent), C=(22, 22), Gapdh=(15, 15)))
    assert seen(result) == {"A": "down", "B": "unclear", "C": "no change"}
    assert 'limit of detection: "A", "B"' in noted(result)


def test_a_zero_on_a_log_scale_is_undetected():
    assert seen(called(two_groups([0, 0, 0], [90, 100, 110]), scale="log")) == {"B": "down"}
    rarely = two_groups([0] + [9, 10] * 20, [9, 10] * 20)
    assert seen(called(rarely, scale="log")) == {"B": "unclear"}


def test_cts_in_rows_are_known_by_their_headings_or_asked_about():
    rows = [("ko", 30), ("ko", 30.1), ("ko", 29.9), ("wt", 20), ("wt", 20.1), ("wt", 19.9)]
    assert seen(called(table("group,B (Ct)", *rows))) == {"B": "down"}
    assert seen(called(table("group,B", *rows), scale="CT")) == {"B": "down"}
    with pytest.raises(InputError, match="may hold qPCR cycles"):
        called(table("group,B", *rows, name="qPCR 3.csv"))
    with pytest.raises(InputError, match="either way round"):
        called(table("group,ΔCt,gene", *((*row, "B") for row in rows)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scale": "log"}, "below zero"),
        ({"scale": "logged"}, "too large to be log2"),
        ({"scale": "ct"}, "too large to be qPCR"),
        ({"scale": "log2"}, "There is no scale"),
        ({"min_effect": 0}, "above zero"),
        ({"min_effect": float("nan")}, "above zero"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        called(two_groups([-1, 200, 300], [400, 500, 600]), **options)


def test_a_published_qpcr_workbook_matches_its_own_delta_cts(shared):
    """The figures are from its DCT column, without the sample whose reference gene failed."""
    result = called(load(shared / "data/labs/layouts/qpcr_long.xlsx"), ["TNF"], ["Sgca"])
    wild = np.mean([-6.195, -7.822, -8.759, -8.692, -14.241])
    mutant = np.mean([-7.349, -6.772, -5.779, -7.765, -6.653])
    assert result.calls[0].effect == pytest.approx(mutant - wild, abs=0.005)
    assert result.calls[0][-2:] == (5, 5)
