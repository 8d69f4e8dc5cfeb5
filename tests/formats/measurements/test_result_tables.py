import math

import pytest
from scipy import stats

from orchestrator.errors import InputError
from orchestrator.formats.source import load
from tests.measured import called, noted, seen, table

# Each gene's log2 fold change and its standard error.
TESTS = {"A": (-3, 0.2), "B": (0.02, 0.05), "C": (0.1, 0.15), "D": (2, 1.5)}


def test_deseq2s_standard_errors_give_normal_intervals():
    rows = [(g, 9, e, s, e / s, 2 * stats.norm.sf(abs(e / s))) for g, (e, s) in TESTS.items()]
    outlier = ("E", 9, 4, 0.1, 40, "NA")
    result = called(table(",baseMean,log2FoldChange,lfcSE,stat,pvalue", *rows, outlier), "ABCDE")
    assert list(seen(result).values()) == ["down", "no change", "no change", "unclear", "unclear"]
    assert result.calls[0] == ("A", "down", -3, -3.52, -2.48, None, None)


@pytest.mark.parametrize(("statistic", "power"), [("t", 1), ("F", 2)])
def test_few_degrees_of_freedom_widen_the_intervals_of_limma_and_edger(statistic, power):
    """With 4 degrees of freedom the 99% interval spans 4.604 standard errors, so C is unclear."""
    rows = [(g, e, (e / s) ** power, 2 * stats.t.sf(abs(e / s), 4)) for g, (e, s) in TESTS.items()]
    result = called(table(f"GeneID,logFC,{statistic},P.Value", *rows), "ABCD")
    assert list(seen(result).values()) == ["down", "no change", "unclear", "unclear"]
    assert result.calls[2].high == pytest.approx(0.1 + 4.604 * 0.15, abs=0.001)


def test_scanpy_can_show_a_response_but_never_no_change():
    source = table(
        "group,names,scores,logfoldchanges,pvals,pvals_adj",
        "sgA,A,-9,-2,0,0",
        "sgA,B,0.1,0.001,0.9,1",
        "sgA,C,-4,3,1e-5,1e-4",
        "sgA,D,5,0.2,1e-6,1e-5",
        "sgB,A,9,2,1e-9,1e-8",
    )
    result = called(source, "ABCD")
    assert list(seen(result).values()) == ["down", "unclear", "unclear", "unclear"]
    assert result.calls[0] == ("A", "down", -2, None, None, None, None)
    assert "cannot show that a node did not change" in noted(result)
    assert seen(called(source, condition="sgb")) == {"A": "up"}
    with pytest.raises(InputError, match=r'"sgA", "sgB"\. Name the condition'):
        called(source, perturbed="C")


@pytest.mark.parametrize(
    ("label", "doubt"), [("sgB_vs_ctrl", "names B"), ("ctrl_vs_sgA", "swapped"), ("wt", "swapped")]
)
def test_the_only_comparison_is_not_taken_if_it_is_another_or_the_reverse(label, doubt):
    def results(label):
        return table("contrast,gene,logFC,PValue", (label, "A", -2, 1e-9), (label, "B", 2, 1e-9))

    assert seen(called(results("sgA_vs_ctrl"))) == {"A": "down", "B": "up"}
    with pytest.raises(InputError, match="Name the condition"):
        called(results(label))
    assert doubt in noted(called(results(label), condition=label))


def test_figures_that_are_not_finite_are_left_out():
    result = called(table("gene,logFC,LR,PValue", "A,-Inf,50,1e-12", "B,0,0,1", "C,NA,NA,NA"))
    assert set(seen(result).values()) == {"unclear"}
    assert all(math.isfinite(x) for call in result.calls for x in call[2:] if x is not None)


def test_fold_changes_alone_are_refused():
    with pytest.raises(InputError, match="no p-values"):
        called(table("gene,logFC", "A,2", "B,0"))


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("de_deseq2.csv", {"gene2": "up", "gene6": "unclear"}),
        ("de_edger.tsv", {"11302": "down", "11305": "down"}),
        ("de_limma.tsv", {"11304": "unclear", "11303": "no change"}),
    ],
)
def test_published_tables(shared, file, expected):
    assert seen(called(load(shared / "data/labs/layouts" / file), expected)) == expected
