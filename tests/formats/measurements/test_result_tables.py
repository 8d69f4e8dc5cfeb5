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
    ("label", "doubt"), [("sgB_vs_ctrl", "targets B"), ("wt", "control first")]
)
def test_the_only_comparison_is_not_taken_if_it_is_another(label, doubt):
    def results(label):
        return table("contrast,gene,logFC,PValue", (label, "A", -2, 1e-9), (label, "B", 2, 1e-9))

    assert seen(called(results("sgA_vs_ctrl"))) == {"A": "down", "B": "up"}
    with pytest.raises(InputError, match=doubt):
        called(results(label))
    assert called(results(label), condition=label, contrast="perturbed/control").calls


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


SHRUNK = {
    "with its statistic": ["stat,pvalue", "-18,1e-70", "-1.9,0.057", "-9,1e-19"],
    "with its p-value alone": ["pvalue", "1e-70", "0.057", "1e-19"],
}


@pytest.mark.parametrize("tests", SHRUNK.values(), ids=SHRUNK)
def test_shrunk_fold_changes_never_show_no_change(tests):
    effects = ["gene,log2FoldChange,lfcSE", "A,-1.98,0.110", "B,−0.06,0.150", "C,1.70,0.090"]
    result = called(table(*zip(effects, tests, strict=True)))
    assert (seen(result)["A"], seen(result)["B"]) == ("down", "unclear")
    assert seen(result)["C"] == ("unclear" if "stat" in tests[0] else "up")
    assert "were shrunk" in noted(result)


def test_a_likelihood_ratio_is_not_taken_for_a_sign_of_shrinking():
    rows = ["A,-2.00,0.200,100,1e-23", "B,0.02,0.050,0.16,0.69"]
    result = called(table("gene,log2FoldChange,lfcSE,stat,pvalue", *rows))
    assert seen(result) == {"A": "down", "B": "no change"}


def test_each_row_keeps_its_own_degrees_of_freedom():
    rows = [(g, 0.1, 0.1, df, 2 * stats.t.sf(1, df)) for g, df in (("B", 10), ("C", 1), ("Z", 10))]
    result = called(table("Protein,log2FC,SE,DF,pvalue", *rows))
    assert [call.high for call in result.calls] == pytest.approx([0.417, 6.47], abs=0.005)
    assert result.outside == pytest.approx([1 / 3.169], rel=0.001)


def test_seurat_is_judged_by_its_adjusted_p_values():
    rows = ["B,1e-40,-2,0.2,0.7,1e-36", "C,0.004,2,0.01,0.002,1"]
    result = called(table(",p_val,avg_log2FC,pct.1,pct.2,p_val_adj", *rows))
    assert seen(result) == {"B": "down", "C": "unclear"}


def test_a_column_that_does_not_say_log_is_read_only_if_named_and_not_a_ratio():
    def results(effect):
        return table("target,feature,ref_mean,fold_change,p_value", f"A,B,4,{effect},1e-9")

    with pytest.raises(InputError, match='"ref_mean", "fold_change" with value'):
        called(results(-2))
    assert seen(called(results(-2), value="fold_change")) == {"B": "down"}
    with pytest.raises(InputError, match="plain ratios"):
        called(results(0.25), value="fold_change")
