"""Where a role has several candidates the table is refused, and each answer reads it rightly."""

import pytest

from orchestrator.errors import InputError, OpenChoiceError
from orchestrator.formats.names import NameIndex
from tests.formats.measurements.test_layouts import book
from tests.measured import called, noted, replicates, seen, table

DESEQ = "gene,baseMean,log2FoldChange,lfcSE,stat,pvalue"
TURNED = ["A,9,2,0.1,20,1e-80", "B,9,1,0.1,10,1e-20"]


def long(headings, **conditions):
    """Each condition maps each variable to its levels in the columns of values."""
    return [
        f"sample,condition,marker,{headings}",
        *(
            (f"{label}{n}", label, name, *(x * (1 + n / (90 + i)) for i, x in enumerate(levels)))
            for label, variables in conditions.items()
            for name, levels in variables.items()
            for n in range(3)
        ),
    ]


def cycles(**genes):
    rows = [
        (f"{label}_{n}", gene, pair[side] + n * len(gene) / 90)
        for side, label in enumerate(["wt", "ko"])
        for n in range(3)
        for gene, pair in genes.items()
    ]
    return ["Sample,Target,Cq", *rows]


QUESTIONS = {
    "events or intensity": (
        table(*long("Events,MFI", dmso={"B": (900, 100)}, Ai={"B": (300, 400)})),
        {"scale": "log"},
        ("value", {"Events": "down", "MFI": "up"}),
    ),
    "phosphorylated or total": (
        table(*replicates("B,pB (S473)", dmso=(500, 800), Ai=(500, 80))),
        {"scale": "log"},
        ("value", {"B": "no change", "pB (S473)": "down"}),
    ),
    "loading control": (
        table(*replicates("B,Vinculin", ctrl=(500, 800), siA=(250, 400))),
        {"scale": "log"},
        ("reference", {"Vinculin": "no change", "none": "down"}),
    ),
    "reference genes that disagree": (
        table(*cycles(B=(25, 25), TBP=(20, 20), Actb=(15, 18))),
        {},
        ("reference", {"TBP": "no change", "Actb": "up", "none": "no change"}),
    ),
    "stimulated or resting control": (
        table(*replicates("B", vehicle=[100], TNF=[900], **{"TNF + Ai": [300]})),
        {"scale": "log"},
        ("control", {"vehicle": "up", "TNF": "down"}),
    ),
    "a stimulus cut short": (
        table(*replicates("B", Control=[100], Insulin=[900], **{"Ins + Ai": [300]})),
        {"scale": "log"},
        ("control", {"Control": "up", "Insulin": "down"}),
    ),
    "an siRNA that may be the control": (
        table(*replicates("B", Untreated=[900], siLuc=[300], siA=[300])),
        {"scale": "log"},
        ("control", {"Untreated": "down", "siLuc": "no change"}),
    ),
    "a knockout beside knockdowns": (
        table(*replicates("B", WT=[900], siNT=[300], siC=[9], A_KO=[300])),
        {"scale": "log"},
        ("control", {"WT": "down", "siNT": "no change"}),
    ),
    "a control of the assay": (
        table(*replicates("B", Ai=[300], **{"Isotype control": [9]})),
        {"scale": "log"},
        ("control", {"Isotype control": "up"}),
    ),
    "a loading control in its own column": (
        table(*long("Intensity,GAPDH intensity", dmso={"B": (900, 800)}, Ai={"B": (450, 400)})),
        {"scale": "log"},
        ("reference", {"GAPDH intensity": "no change", "none": "down"}),
    ),
    "a stain for total protein": (
        table(*replicates("B,Total protein stain", ctrl=(500, 800), siA=(250, 400))),
        {"scale": "log"},
        ("reference", {"Total protein stain": "no change", "none": "down"}),
    ),
    "medians and counts in one column": (
        table(
            "sample,condition,marker,Statistic,value",
            *(
                (f"{label}{n}", label, "B", statistic, level + n)
                for label, levels in {"dmso": (100, 9000), "Ai": (400, 3000)}.items()
                for statistic, level in zip(("Median", "Count"), levels, strict=True)
                for n in range(3)
            ),
        ),
        {"scale": "log"},
        ("value", {"Median": "up", "Count": "down"}),
    ),
    "control first among Seurat's identities": (
        table("gene,avg_log2FC,p_val,ident.1,ident.2", "B,2,1e-9,NT,A_KO"),
        {},
        ("contrast", {"control/perturbed": "down", "perturbed/control": "up"}),
    ),
    "control first by the groups' means": (
        table("gene,mean WT,mean KO,log2FC,p", "B,400,100,2,1e-9", "C,50,52,-0.05,0.8"),
        {},
        ("contrast", {"control/perturbed": "down", "perturbed/control": "up"}),
    ),
    "control first in Prism's difference": (
        table(",P value,Mean of DMSO,Mean of drug,Difference", "B,1e-9,9,7,2", "C,0.8,5,5.1,-0.1"),
        {"value": "Difference"},
        ("contrast", {"control/perturbed": "down", "perturbed/control": "up"}),
    ),
    "control first in the file's name": (
        table(DESEQ, TURNED[1], name="WT_vs_KO.csv"),
        {},
        ("contrast", {"control/perturbed": "down", "perturbed/control": "up"}),
    ),
    "control first in a column": (
        table(f"{DESEQ},contrast", f"{TURNED[1]},DMSO-Ai"),
        {},
        ("contrast", {"control/perturbed": "down", "perturbed/control": "up"}),
    ),
    "control first in a heading": (
        table("gene,log2FC (WT/KO),p", "B,2,1e-9"),
        {},
        ("contrast", {"control/perturbed": "down", "perturbed/control": "up"}),
    ),
    "cuffdiff's second over its first": (
        table("gene,sample_1,sample_2,log2(fold_change),p_value", "B,shA,scr,2,1e-9"),
        {},
        ("contrast", {"control/perturbed": "down", "perturbed/control": "up"}),
    ),
    "a numerator that is the control": (
        table("gene,numerator,denominator,log2FC,p", "B,WT,A_KO,2,1e-9"),
        {},
        ("contrast", {"control/perturbed": "down", "perturbed/control": "up"}),
    ),
    "a knocked-down gene that rises": (
        table(DESEQ, *TURNED, name="siA.csv"),
        {},
        ("contrast", {"control/perturbed": "down", "perturbed/control": "up"}),
    ),
    "control first, with no spaces": (
        table(DESEQ, TURNED[1], name="WTvsKO.csv"),
        {},
        ("contrast", {"control/perturbed": "down", "perturbed/control": "up"}),
    ),
    "control first only above the p-values": (
        table("gene,log2FoldChange,Ratio P-Value: (DMSO) / (drug)", "B,2,1e-9"),
        {},
        ("contrast", {"control/perturbed": "down", "perturbed/control": "up"}),
    ),
    "control first in a title": (
        table("condition untreated vs treated", DESEQ, TURNED[1]),
        {},
        ("contrast", {"control/perturbed": "down", "perturbed/control": "up"}),
    ),
    "control first in MSstats' label": (
        table("Protein,Label,log2FC,pvalue", "B,Control-Treated,2,1e-9"),
        {},
        ("contrast", {"control/perturbed": "down", "perturbed/control": "up"}),
    ),
    "control first in Perseus' heading": (
        table(
            "-Log Student's T-test p-value WT_KO,T-test Difference WT_KO,Genes",
            "9,2,B",
            "0.1,-0.1,C",
        ),
        {"value": "T-test Difference WT_KO"},
        ("contrast", {"control/perturbed": "down", "perturbed/control": "up"}),
    ),
    "an antibody against two isoforms": (
        table(*replicates("B,pB1/2", dmso=(500, 800), Ai=(500, 80))),
        {"scale": "log"},
        ("value", {"B": "no change", "pB1/2": "down"}),
    ),
    "an unusual reference gene": (
        table(*cycles(B=(25, 27), Rps18=(15, 17))),
        {},
        ("reference", {"Rps18": "no change", "none": "down"}),
    ),
    "comparisons side by side": (
        table("gene,logFC_early,PValue_early,logFC_late,PValue_late", "B,2,1e-9,-2,1e-9"),
        {},
        ("condition", {"early": "up", "late": "down"}),
    ),
    "two columns of nodes": (
        table("x,y,logFC,PValue", "A,B,2,1e-9", "B,A,0,1", "A,C,0,1", "B,C,0,1"),
        {},
        ("column", {"x": "up", "y": "unclear"}),
    ),
}


@pytest.mark.parametrize(("source", "options", "expected"), QUESTIONS.values(), ids=QUESTIONS)
def test_each_answer_to_a_question_gives_its_own_reading(source, options, expected):
    key, answers = expected
    with pytest.raises(OpenChoiceError) as asked:
        called(source, **options)
    assert (asked.value.key, set(asked.value.candidates)) == (key, set(answers))
    for answer, call in answers.items():
        assert seen(called(source, **options, **{key: answer}))["B"] == call


SETTINGS = [(f"Setting {n}", "No") for n in range(40)]
WELLS = [(n, *row, "x") for n, row in enumerate(cycles(B=(25, 27), Ppib=(9, 9), ACTB=(15, 18))[1:])]
PLATE = [*SETTINGS, ("Well", "Sample Name", "Target Name", "CT", "Dye"), *WELLS]
NO_CHOICE = {
    "reference genes that agree": table(*cycles(B=(25, 27), TBP=(20, 20.1), Actb=(15, 15))),
    "a flat loading control": table(*replicates("B,Actin", ctrl=(500, 800), siA=(125, 810))),
    "a column that belongs to the marker": table(
        "sample,condition,marker,Signal,kDa",
        *((*r, 60) for r in long("", dmso={"B": [900]}, Ai={"B": [100]})[1:]),
    ),
    "QuantStudio's worksheets and footer": book(
        Setup=[*SETTINGS, ("Well", "Sample Name", "Target Name")],
        Results=[*PLATE, ("Endogenous Control", "Ppib")],
    ),
    "CFX's wells that never came up": table(
        "Content,Sample,Target,Cq",
        *(("Unkn", f"wt_{n}", "B", 24 + n / 9) for n in range(3)),
        *(("Unkn", f"ko_{n}", "B", "N/A") for n in range(3)),
        *(("Neg Ctrl", "water", "B", 36 + n) for n in range(3)),
    ),
    "Prism's groups": table(",Vehicle,,,Ai", "B,100,101,99,25,26,24"),
    "Prism's subcolumns": table(",Vehicle,,,Ai", ",Y1,Y2,Y3,Y1,Y2,Y3", "B,100,101,99,25,26,24"),
    "means beside the replicates": table(
        "gene,wt_1,wt_2,wt_3,wt_mean,wt_sd,ko_1,ko_2,ko_3", "B,100.5,101,99,100,1,25,26,24"
    ),
    "nodes over the columns, beside a control": table(
        "gene,wt,wt,wt,A,A,A", "A,90.5,91,92,9,10,11", "B,100.5,101,99,25,26,24"
    ),
    "a finer column that names the nodes": table(
        "group,knocked out,B",
        *(
            f"{g},{k},{v + n}"
            for g, k, v in [("ctrl", "NT", 90), ("ko", "A", 20)]
            for n in range(3)
        ),
        *(f"ko,C,{900 + n}" for n in range(3)),
    ),
    "the perturbed gene under its guide": table(
        "response_id,guide_target,log2FC,p", "B,A,-2,1e-9", "A,B,2,1e-9", "A,A,-2,1e-9"
    ),
    "regulators and their targets": table(
        "regulator,target,logFC,p", "A,B,-2,1e-9", "B,A,2,1e-9", "B,C,2,1e-9"
    ),
    "a background beside the signal": table(
        *long("Signal,Bkgnd", dmso={"B": (900, 9)}, Ai={"B": (100, 8)})
    ),
    "a drug beside knockdowns": table(*replicates("B", siNT=[9], DMSO=[90], siC=[9], Ai=[20])),
    "a knockdown beside drugs": table(*replicates("B", DMSO=[9], siNT=[90], siA=[20], Ci=[9])),
    "a positive control": table(*replicates("B", DMSO=[90], Ai=[20], **{"Pos ctrl": [2]})),
    "a reference gene in its own column": table(
        *long("Ct,GAPDH Ct", dmso={"B": (25, 20)}, Ai={"B": (25, 17)})
    ),
    "means that bear the fold change out": table("gene,WT,KO,log2FC,p", "B,400,100,-2,1e-9"),
    "FACSDiva's file names": table(
        ",B,Z",
        *(
            f"Specimen_001_{c}_{n}_0{x + n}.fcs,{x + n},{n}"
            for c, x in (("DMSO", 90), ("Ai", 20))
            for n in range(3)
        ),
    ),
    "DIA-NN's runs": table(
        ["Genes", *(f"D:\\raw\\0102_{c}_R{n}.raw" for c in ("siNT", "siA") for n in (1, 2, 3))],
        "B,100.5,101,99,25,26,24",
    ),
    "guides that target nothing": table(*replicates("B", sgNTC_1=[90], sgNTC_2=[91], sgA=[20])),
    "an excluded row": table(
        "condition,B,Exclude",
        *(f"{c},{x + n}," for c, x in (("DMSO", 90), ("Ai", 20)) for n in range(3)),
        "Ai,9000,yes",
    ),
    "-log10 p": table("gene,logFC,-log10(P)", "B,-2,7", "C,2,0.004"),
    "titles over comparisons": table(
        ",shC vs scr,,shA vs scr", "gene,logFC,FDR,logFC,FDR", "B,2,1e-9,-2,1e-9"
    ),
    "a knockdown that settles the direction": table(
        DESEQ, "A,9,-2,0.1,-20,1e-80", "B,9,-1,0.1,-10,1e-20", name="WT_vs_KO.csv"
    ),
    "comparisons that each sort the genes": table(
        "shC vs scr,,,shA vs scr", "gene,logFC,FDR,gene,logFC,FDR", "B,0,1,C,0,1", "C,2,0,B,-2,1e-9"
    ),
    "lettered replicates beside an annotation": table(
        "gene,length,wt_D,wt_E,wt_F,ko_D,ko_E,ko_F", "B,900,100.5,101,99,25,26,24"
    ),
    "FlowJo's file names": table(
        ",B,Z", *(f"{c}_{n}.fcs,{x + n},{n}" for c, x in (("wt", 90), ("ko", 20)) for n in range(3))
    ),
    "conditions under Name": table(
        "Name,B", *(f"{c},{x + n}" for c, x in (("DMSO", 90), ("U0126", 20)) for n in range(3))
    ),
    "another sample in the settings": table("Reference Sample,siC 1", *cycles(B=(25, 27))),
    "a measured node in the file's name": table(
        *replicates("B", dmso=[900], drug=[100]), name="B vs dose.csv"
    ),
}


@pytest.mark.parametrize("source", NO_CHOICE.values(), ids=NO_CHOICE)
def test_a_table_with_no_real_choice_is_read(source):
    result = called(source)
    assert seen(result)["B"] == "down"
    assert seen(result).get("C") != "up"


def test_the_reading_says_what_was_compared_and_how():
    assert called(table(*cycles(B=(25, 27), TBP=(20, 20)))).reading == (
        'Read table.csv: "ko" (3 samples) against "wt" (3 samples), under "Sample"; "Cq" as qPCR '
        'cycles, where higher means less; relative to "TBP".'
    )


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (table(DESEQ, *TURNED, name="siB_vs_siNT.csv"), {}, "another experiment's"),
        (table(*replicates("A,B", wt=(9, 9), ko=(9, 2)), name="B KO.csv"), {}, "perturbs B"),
        (table(DESEQ, TURNED[1], name="siCvsNT.csv"), {}, "perturbs C"),
        (
            table(*replicates("B", wt=[9], ko=[2]), name="siC.csv"),
            {"condition": "ko"},
            "perturbs C",
        ),
        (table(DESEQ, TURNED[1], name="siA_vs_siC.csv"), {}, "perturbs C"),
        (book(siC=[DESEQ.split(","), TURNED[1].split(",")]), {}, "perturbs C"),
        (
            table(
                "condition,B,C",
                *["wt,9.11,8.12", "wt,9.31,8.01", "ko,2.11,3.21", "ko,2.21,3.05"] * 2,
            ),
            {},
            "same readings",
        ),
        (table(*replicates("B", wt=[9], siC=[2])), {}, '"siC" targets C'),
        (table(*replicates("A,B", wt=(90, 9), siA=(900, 2))), {"scale": "log"}, "A goes up"),
        (table(*replicates("A,B", wt=(11, 12), siA=(9, 10))), {"scale": "log"}, "log2 values"),
    ],
)
def test_names_or_numbers_against_the_reading_are_refused_unless_one_insists(
    source, options, message
):
    with pytest.raises(InputError, match=message):
        called(source, **options)
    assert "B" in seen(called(source, **options, insist=True))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([",wt,,,ko", ",Mean,SEM,N,Mean,SEM,N", "B,9,1,3,2,1,3"], "means and their spread"),
        (["gene,wt mean,wt sd,ko mean,ko sd", "B,9.5,1,2,1"], "means and their spread"),
        (["gene,group,mean,sd,n", "B,wt,9.5,1,3", "B,ko,2,1,3"], "1 sample against 1"),
        ([",wt,,,ko", ",Mean,Upper,Lower,Mean,Upper,Lower", "B,9,10,8,2,3,1"], "means and their"),
        (["group,n,stat,B", "wt,3,mean,9", "wt,3,sd,1", "ko,3,mean,2", "ko,3,sd,2"], "means and"),
        (["group,A,B", "wt,9.1,5", "wt,9.2,", "ko,2.1,1", "ko,2.2,"], "1 sample against 1"),
        (["gene,logFC,SE,p", "B,2,NA,NA"], "cannot test"),
        (["group,B (dCt)", "wt,3.1", "wt,3.2", "ko,5.1", "ko,5.2"], "holds ΔCTs"),
        (
            [
                "sample,gene,Ct,dCt",
                *(f"{s},B,2{s[-1]},{s[-1]}" for s in ("wt_1", "wt_2", "ko_3", "ko_4")),
            ],
            "without their reference",
        ),
        (["gene,logFC,p", "B,2,6.1"], "no p-value"),
        (["drug,target,% inhibition", "dmso,B,1", "dmso,B,3", "Ai,B,80", "Ai,B,82"], "means less"),
        (["gene,logFC.siA,logFC.siC,F,PValue", "B,0.6,3,90,1e-9"], "several comparisons at once"),
        (["Lane,Sample,B", "1,wt,9.1", "2,wt,9.2", "3,ko,2.1", "4,ko,2.2"], 'column "replicate"'),
        (["B,900,-2.5,0.11,2e-7", "C,700,0.02,0.1,0.84"], "row of names"),
        (["grna_target,log2FC,p", "B,-2,1e-9", "C,2,1e-9"], "not what was measured"),
        (["TR:Ai,DA:ALL,DV:B", "0,30,9", "1,30,2"], "MIDAS"),
        (["id,neg|p-value,neg|goodsgrna,neg|lfc", "B,1e-6,4,-2"], "MAGeCK"),
        (["gene,A,B", "A,-9,-5", "B,0.1,-8"], "down its rows and across"),
        (["response_id,grna_target,log2FC,p", "A,B,-2,1e-9", "A,C,2,1e-9"], "in which rows A"),
    ],
)
def test_a_table_that_cannot_be_used_is_refused_for_its_own_fault(rows, message):
    with pytest.raises(InputError, match=message):
        called(table(*rows))


def test_guides_are_pooled_but_doses_only_on_request():
    levels = {"NT_sg1": [90], "NT_sg2": [92], "A_sg1": [20], "A_sg2": [22], "C_sg1": [50]}
    assert called(table(*replicates("B", **levels))).calls[0][-2:] == (6, 6)
    doses = table(*replicates("B", dmso=[90], mock=[91], Ai_1=[30], Ai_5=[20]))
    with pytest.raises(OpenChoiceError):
        called(doses, control="dmso")
    pooled = called(doses, condition=["Ai_1", "Ai_5"], control=["dmso", "mock"])
    assert (pooled.condition, pooled.calls[0][-2:]) == ("Ai_1 + Ai_5", (6, 6))


def test_two_columns_together_can_be_the_conditions():
    levels = {("dmso", 0): 90, ("dmso", 30): 90, ("Ai", 0): 90, ("Ai", 30): 20}
    rows = [(*key, level + n) for key, level in levels.items() for n in range(3)]
    source = table("treatment,time,B", *rows)
    with pytest.raises(OpenChoiceError, match='"time" decides what B did') as asked:
        called(source)
    assert list(asked.value.candidates) == ["treatment,time", "treatment"]
    assert called(source, column="treatment").calls[0][-2:] == (6, 6)
    steady = table(
        "treatment,time,B", *((*row[:2], row[2] % 70) for row in rows if row[0] == "Ai"), *rows[:6]
    )
    assert "column='treatment,time'" in noted(called(steady))
    late = called(source, column="treatment,time", condition="Ai 30", control="dmso 30")
    assert seen(late) == {"B": "down"}


def test_likely_aliases_are_offered_and_then_outrank_the_plain_name():
    only = table(*replicates("p-AKT (S473),GSK3b", dmso=(900, 9), drug=(90, 9)))
    with pytest.raises(InputError, match=r"aliases=\{'p-AKT \(S473\)': 'AKT', 'GSK3b': 'GSK3'"):
        called(only, ["PI3K", "AKT", "GSK3"], ["PI3K"])
    both = table(*replicates("AKT,p-AKT (S473)", dmso=(900, 900), drug=(900, 90)))
    result = called(both, ["PI3K", "AKT"], ["PI3K"], aliases={"P-Akt (S473)": "AKT"})
    assert seen(result) == {"AKT": "down"}
    assert '"p-AKT (S473)" as AKT' in result.reading


def test_an_ensembl_version_is_ignored_on_either_side():
    names = NameIndex(["ENSG00000141510", "ENSMUSG00000059552.13", "H3"])
    assert names.find("ENSG00000141510.17") == "ENSG00000141510"
    assert names.find("ENSMUSG00000059552") == "ENSMUSG00000059552.13"
    assert names.find("H3.3") is None


@pytest.mark.parametrize("heading", ["Participant", "Date", "Exp"])
def test_a_balanced_design_is_paired_under_any_heading(heading):
    rows = [(n, c, x * 3**n + n) for c, x in (("dmso", 90), ("Ai", 20)) for n in range(4)]
    result = called(table(f"{heading},treatment,B", *rows), scale="log")
    assert (seen(result), f'paired by "{heading}"' in result.reading) == ({"B": "down"}, True)
    named = table("sample,B", *((f"{c}_donor{n}", x) for n, c, x in rows))
    assert called(named, scale="log").calls == result.calls


def test_the_cells_of_a_well_are_one_sample():
    wells = {"A1": 60, "A2": 100, "A3": 150, "B1": 100, "B2": 240, "B3": 150}
    rows = [(w, "ko" if w > "B" else "wt", x + n) for w, x in wells.items() for n in range(30)]
    (call,) = called(table("well,condition,B", *rows), scale="log").calls
    assert (call.seen, call.treated) == ("unclear", 3)


def test_a_knockdown_of_something_else_draws_a_warning():
    assert '"siKRAS" names no node' in noted(called(table(*replicates("B", wt=[9], siKRAS=[2]))))


def test_conditions_that_were_passed_over_are_named():
    three = table(*replicates("B", DMSO=[90], Ai=[20], Rapamycin=[50]))
    assert 'Not used: "Rapamycin"' in noted(called(three))
    two = table(*replicates("B", Ai=[20], Rapamycin=[50]))
    assert '"Rapamycin" is taken as the control' in noted(called(two))


@pytest.mark.parametrize("heading", ["plate", "time", "Serum"])
def test_controls_from_elsewhere_raise_a_question_if_they_decide_a_call(heading):
    def compared(elsewhere, **options):
        levels = {("Ai", 1): 100, ("dmso", 1): 100, **{("dmso", k): elsewhere for k in range(2, 9)}}
        rows = [(*key, level + n) for key, level in levels.items() for n in range(3)]
        return called(table(f"treatment,{heading},B", *rows), scale="log", **options)

    with pytest.raises(OpenChoiceError, match="decide what B did") as asked:
        compared(400)
    assert asked.value.candidates == [heading, "none"]
    result = compared(400, pairing=heading)
    assert seen(result) == {"B": "no change"}
    assert '"dmso" (3 samples)' in result.reading
    assert seen(compared(400, pairing="none")) == {"B": "down"}
    assert compared(101).calls[0].controls == 24


@pytest.mark.parametrize(("heading", "effect"), [("log10 MFI", -0.997), ("ln(MFI)", -0.433)])
def test_other_logarithms_are_brought_to_log2(heading, effect):
    levels = {"dmso": 3, "Ai": 2.7}
    rows = [(f"{c}{n}", c, "B", x + n / 99) for c, x in levels.items() for n in range(3)]
    result = called(table(f"sample,condition,marker,{heading}", *rows), scale="logged")
    assert result.calls[0].effect == effect
    assert f"as {heading[:5].partition('(')[0]} values" in result.reading
    with pytest.raises(InputError, match="not in log2"):
        called(table(f"gene,{heading},p", "B,-0.3,1e-9"), value=heading)


def test_what_is_not_applied_or_is_odd_draws_a_warning():
    diluted = table(*long("Signal,Dilution factor", dmso={"B": (90, 1)}, Ai={"B": (9, 10)}))
    assert '"Dilution factor" differs between samples' in noted(called(diluted))
    against = table("gene,logFC,p,treatment,control", "B,2,1e-9,siA,siC")
    assert '"siC", names a node' in noted(called(against))


def test_a_screen_is_not_paired_in_silence():
    rows = [(f"g{n}", n % 2, 100 + n) for n in range(25)]
    with pytest.raises(OpenChoiceError, match="cannot be paired"):
        called(table("perturbation,plate,B", *rows, "A,1,9"), pairing="plate")


@pytest.mark.parametrize(
    ("headings", "before", "after", "options"),
    [
        ("Ct target,Ct GAPDH,dCt,ddCt", (25, 20, 5, 0.1), (27, 22, 5, 0.1), {"scale": "ct"}),
        ("Ct,Ct_ref,dCt", (25, 20, 5), (27, 22, 5), {"scale": "ct", "value": "dCt"}),
        ("Signal,Actin,Normalized", (8, 4, 2), (4, 2, 2), {"scale": "log", "value": "Normalized"}),
    ],
)
def test_a_reference_is_not_applied_to_values_that_allow_for_it(headings, before, after, options):
    result = called(table(*long(headings, dmso={"B": before}, Ai={"B": after})), **options)
    assert (result.calls[0].effect, "relative to" in result.reading) == (0, False)


def test_a_named_column_that_pools_a_response_away_draws_a_warning():
    levels = {("shLuc", "off"): 90, ("shLuc", "on"): 90, ("shA", "off"): 90, ("shA", "on"): 20}
    rows = [(*key, level + n) for key, level in levels.items() for n in range(3)]
    result = called(table("Line,Dox,B", *rows), scale="log", column="Line")
    assert "give column='Line,Dox'" in noted(result)


def test_aliases_are_offered_for_names_with_a_dash_or_in_brackets():
    source = table(*replicates("IL-6 (pg/ml),Live | Median (ERK),B", dmso=(9, 9, 9), Ai=(2, 2, 2)))
    offer = '"IL-6 (pg/ml)" is IL6 and "Live | Median (ERK)" is ERK'
    assert offer in noted(called(source, ["A", "B", "IL6", "ERK"]))
