"""Pairing, shared variances and screens, against sums worked out in another way."""

from statistics import median

import numpy as np
import pytest
from scipy import stats

from orchestrator.errors import InputError, OpenChoiceError
from tests.measured import called, seen, table


def test_donors_give_the_paired_t_interval():
    rng = np.random.default_rng(0)
    before = rng.normal(8, 3, 5)
    after = before + rng.normal(-2, 0.2, 5)
    rows = [(d, g, x) for g, xs in (("wt", before), ("ko", after)) for d, x in enumerate(xs)]
    source = table("Donor,condition,B", *rows)
    result, expected = called(source, scale="logged"), stats.ttest_rel(after, before)
    assert result.calls[0][3:5] == pytest.approx(expected.confidence_interval(0.99), abs=0.005)
    assert 'paired by "Donor"' in result.reading
    assert seen(called(source, scale="logged", pairing="none")) == {"B": "unclear"}


def test_plates_with_uneven_wells_give_the_interval_of_least_squares():
    rng = np.random.default_rng(1)
    plate, treated = np.repeat([0, 1, 2], [4, 5, 5]), np.arange(14) % 2
    values = 3 * plate + treated + rng.normal(0, 0.2, 14)
    rows = zip(plate, np.where(treated, "drug", "dmso"), values, strict=True)
    call = called(table("plate,condition,B", *rows), scale="logged").calls[0]
    design = np.column_stack([treated, np.eye(3)[plate]])
    fit, (squares,), *_ = np.linalg.lstsq(design, values, rcond=None)
    error = (squares / 10 * np.linalg.inv(design.T @ design)[0, 0]) ** 0.5
    assert call[3:5] == pytest.approx(stats.t.interval(0.99, 10, fit[0], error), abs=0.005)


def test_plates_that_explain_nothing_cost_no_degrees_of_freedom():
    rows = zip("123123", ["wt"] * 3 + ["ko"] * 3, [5.1, 5, 4.9, 3.9, 4, 4.1], strict=True)
    result = called(table("plate,condition,B", *rows), scale="logged")
    assert (seen(result), "paired" in result.reading) == ({"B": "down"}, False)


def test_two_pairings_that_both_help_are_asked_about():
    rows = [
        (donor, donor // 2, label, 4 * (donor // 2) + donor / 9 + shift + donor % 3 * shift / 50)
        for donor in range(6)
        for label, shift in (("wt", 0), ("ko", 1))
    ]
    with pytest.raises(OpenChoiceError, match='"donor", "plate", "none"'):
        called(table("donor,plate,condition,B", *rows), scale="logged")


def shares(effect, spreads, rng):
    nodes = [f"n{index}" for index in range(len(spreads))]
    values = rng.normal(0, spreads, (6, len(nodes))) + np.repeat([effect, 0], 3)[:, None]
    rows = [("drug" if index < 3 else "dmso", *row) for index, row in enumerate(values)]
    calls = called(table(("condition", *nodes), *rows), nodes, ["n0"], scale="logged").calls
    return np.mean([call.seen in ("up", "down") for call in calls])


def test_shared_variances_find_twofold_changes_in_triplicates_within_the_error_rate():
    rng = np.random.default_rng(0)
    assert np.mean([shares(1, [0.2] * 10, rng) for _ in range(20)]) > 0.85
    assert np.mean([shares(0, rng.lognormal(0, 0.7, 10), rng) for _ in range(100)]) <= 0.02


def test_the_variables_outside_the_graph_give_their_ratios():
    rows = [("ko", 5 + n, 5 + n, "x" if n else 1) for n in range(3)]
    rows += [("wt", n, n, 1) for n in range(3)]
    result = called(table("condition,B,Z,Y", *rows), scale="logged")
    assert result.outside == pytest.approx([5 / 3.759], rel=0.001)


def test_a_narrow_interval_keeps_its_width():
    rows = [(g, level + n / 1000) for g, level in (("ko", 30), ("wt", 1)) for n in range(3)]
    call = called(table("condition,B", *rows), scale="logged").calls[0]
    assert (call.high - call.low) / 2 == pytest.approx(0.003759, rel=0.02)


GENES = [f"g{index}" for index in range(60)]
LEVELS = np.random.default_rng(0).normal(0, 0.05, (60, 60)) - 2 * np.eye(60)
LEVELS[3, 7] = 0.3
SCREENS = {
    "rows": table(("perturbed", *GENES), *zip(GENES, *LEVELS.T, strict=True)),
    "columns": table(("gene", *(f"sg{g}" for g in GENES)), *zip(GENES, *LEVELS, strict=True)),
    "long": table(
        "perturbation,gene,logFC",
        *((GENES[a], GENES[b], x) for (a, b), x in np.ndenumerate(LEVELS)),
    ),
}


@pytest.mark.parametrize("source", SCREENS.values(), ids=SCREENS)
def test_a_screen_is_judged_by_each_genes_spread_without_its_own_knockout(source):
    result = called(source, GENES[:50], ["g3"], scale="logged")
    distances = []
    for gene, column in enumerate(LEVELS.T.tolist()):
        rest = column[:gene] + column[gene + 1 :]
        spread = 1.4826 * median(abs(x - median(rest)) for x in rest)
        distances.append((column[3] - median(rest)) / spread)
    for call, z in zip(result.calls, distances, strict=False):
        expected = "no change" if abs(z) < 2 else "unclear" if abs(z) < 3 else "up"
        assert call.seen == ("down" if z < -3 else expected)
        assert call[2:5] == pytest.approx((z, z - 3, z + 3), abs=0.06)
    assert (seen(result)["g3"], seen(result)["g7"]) == ("down", "up")
    assert result.outside == pytest.approx([abs(z) / 3 for z in distances[50:]])


def test_a_square_screen_is_read_along_the_side_that_the_user_names():
    source = table(("", *GENES), *zip(GENES, *LEVELS.T, strict=True))
    assert seen(called(source, GENES, ["g3"], column="rows"))["g7"] == "up"
    assert seen(called(source, GENES, ["g7"], column="columns"))["g3"] == "up"


def test_a_few_perturbations_are_no_screen():
    rows = zip([*GENES[:9], "control"], *LEVELS[:10].T, strict=True)
    with pytest.raises(InputError, match="screen of 20"):
        called(table(("perturbed", *GENES), *rows), GENES, ["g3"])
