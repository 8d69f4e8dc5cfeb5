import pytest

from orchestrator.errors import InputError
from orchestrator.formats.source import Source, load
from tests.formats.table.test_tables import workbook
from tests.measured import called, noted, seen, table

# A falls eightfold, B doubles, and C stays.
LEVELS = {
    "ctrl_1": (800.5, 100.5, 50.5),
    "ctrl_2": (820.5, 104.5, 51.5),
    "ctrl_3": (780.5, 96.5, 49.5),
    "ko_1": (100.5, 200.5, 50.5),
    "ko_2": (103.5, 208.5, 49.5),
    "ko_3": (97.5, 192.5, 51.5),
}
WIDE = [("condition", *"ABC"), *((name[:-2], *row) for name, row in LEVELS.items())]
LONG = [
    ("Sample", "Treatment", "Protein", "Signal"),
    *((s, s[:-2], n, v) for s, row in LEVELS.items() for n, v in zip("abc", row, strict=True)),
]
GENES = [("", *LEVELS), *zip("ABC", *LEVELS.values(), strict=True)]


def book(**sheets):
    return Source("book.xlsx", workbook(**sheets))


def with_commas(rows):
    return table(*([str(cell).replace(".", ",") for cell in row] for row in rows), delimiter=";")


LAYOUTS = {
    "samples in rows": table(*WIDE),
    "tabs": table(*WIDE, delimiter="\t"),
    "decimal commas": with_commas(WIDE),
    "long": table(*LONG),
    "long, with headings of its own": table(("Sample", "Arm", "What", "MFI"), *LONG[1:]),
    "long, by target": table(
        ("target", "gene", "value"),
        *((row[1], *row[2:]) for row in LONG[1:]),
        "A,A,",
        "B,A,",
        "C,A,",
    ),
    "genes by samples": table(*GENES),
    "R's row names": table(GENES[0][1:], *GENES[1:], delimiter="\t"),
    "names last, unheaded": table(GENES[0][1:], *((*row[1:], row[0]) for row in GENES[1:])),
    "remarks last, unheaded": table(
        ("Sample", *"ABC"), *((s, *row, "fine") for s, row in LEVELS.items())
    ),
    "titles over the headings": table("Details,,Results", *LONG),
    "sample names alone": table(("Sample", *"ABC"), *((s, *row) for s, row in LEVELS.items())),
    "settings above": table("Instrument,QS5", "Operator,MK", "", *WIDE),
    "means below": table(*WIDE, ("ko", *[""] * 3), ("Mean", 1, 2, 3)),
    "units": table(("condition", "A (a.u.)", "B [nM]", "c"), *WIDE[1:]),
    "Prism's repeated headings": table(("", *(name[:-2] for name in LEVELS)), *GENES[1:]),
    "full-width digits": table(
        GENES[0], *([str(cell).replace(".5", "．５") for cell in row] for row in GENES[1:])
    ),
    "sections, with wells that do not count": table(
        *("[Setup]", "Well,Sample,Target,Task,Dye,Colour", "1,ko_1,a,UNKNOWN,FAM,red"),
        *("[Results]", (*LONG[0], "Omit", "Task"), *((*r, "false", "UNKNOWN") for r in LONG[1:])),
        *("ko_1,ko,c,9000,true,UNKNOWN", "ko_2,ko,b,1,false,NRT", "[Melt]", "1,2,3,4,5,6,7"),
    ),
    "workbook": book(notes=[("by", "MK"), ("on", "Monday")], data=WIDE),
    "long workbook": book(data=LONG, means=[("Treatment", "mean"), ("ko", 3)]),
}


@pytest.mark.parametrize("source", LAYOUTS.values(), ids=LAYOUTS)
def test_every_layout_gives_the_same_calls(source):
    result = called(source, condition="ko", scale="log")
    assert seen(result) == {"A": "down", "B": "up", "C": "no change"}
    assert [call.effect for call in result.calls] == pytest.approx([-2.99, 0.996, 0], abs=0.005)
    assert {(call.treated, call.controls) for call in result.calls} == {(3, 3)}
    assert (result.condition, result.control) == ("ko", "ctrl")


def test_a_sample_sheet_is_matched_by_name_and_not_by_order():
    genes = table(("gene", *(f"S.{n}" for n in range(6)), "length"), *((*r, 9) for r in GENES[1:]))
    sheet = table("id,group", *(f"s-{n},{'wt' if n < 3 else 'mut'}" for n in (4, 0, 5, 1, 3, 2)))
    result = called(genes, samples=sheet, scale="log")
    assert result.calls == called(table(*WIDE), scale="log").calls
    assert 'so left out: "length"' in noted(result)
    with pytest.raises(InputError, match="sample sheet with samples="):
        called(genes)
    with pytest.raises(InputError, match="names none of the samples"):
        called(genes, samples=table("id,group", "x,wt", "y,mut"))
    with pytest.raises(InputError, match="listed twice"):
        called(genes, samples=table("id,group", "S.0,wt", "S.0,mut"))


@pytest.mark.parametrize(
    ("cells", "delimiter"),
    [
        (['"1,000"', '"1,002.0"', '"2,000"', '"2,004"'], ","),
        (['"1,000"', '"1,002.5"', '"2,000"', '"2,004"'], "\t"),
        (["1.000", "1.002,0", "2.000", "2.004"], ";"),
        (["1 000", "1002", "2'000", "2,004e3"], ";"),
    ],
)
def test_separators_of_thousands_are_not_taken_for_decimals(cells, delimiter):
    rows = zip(["ctrl", "ctrl", "ko", "ko"], cells, strict=True)
    result = called(table(("condition", "A"), *rows, delimiter=delimiter), scale="log")
    assert result.calls[0].effect == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([*WIDE, ("ko", 1, "2o", 3)], 'row 8: "2o" under "B" is not a number'),
        ([*WIDE, ("ko", 1, "1e999", 3)], "row 8"),
        ([*WIDE, "ko,1,5,2,3"], "row 8: there are more numbers than headings"),
        (["condition,A", 'ko,"1,200"', "ctrl,900"], "thousands or decimals"),
        (WIDE[:1], "no rows under its headings"),
        ([("condition", *"XYZ"), *WIDE[1:]], 'measures no node of the graph: .*"X"'),
        ([("s", "group", "gene", "raw", "scaled"), *((*r, r[3]) for r in LONG[1:])], "value="),
    ],
)
def test_a_faulty_table_is_refused_with_the_place(rows, message):
    with pytest.raises(InputError, match=message):
        called(table(*rows))


def test_a_formula_without_a_saved_value_is_not_a_missing_reading():
    with pytest.raises(InputError, match=r"row 8: the formula .* has no saved value"):
        called(book(data=[*WIDE, ("ko", "=B7*2", 1, 1)]))


@pytest.mark.parametrize("scale", [None, "linear", "log", "logged", "ct"])
def test_columns_without_readings_are_unclear(scale):
    rows = [f"{group},NA,{20 + n}" for group in ("ko", "wt") for n in range(3)]
    result = called(table("condition,A,B", *rows), scale=scale)
    assert result.calls[0] == ("A", "unclear", None, None, None, 0, 0)
    with pytest.raises(InputError, match="figures are missing"):
        called(table("condition,A,B", *["ko,NA,NA", "wt,NA,"] * 3), scale=scale)


def test_missing_readings_lower_the_count_of_their_node_alone():
    result = called(table(*WIDE, ("ko", 99, "NA", "#DIV/0!"), ("", 1, 1, 1)))
    assert [call.treated for call in result.calls] == [4, 3, 3]
    assert "want of a condition: 1 row" in noted(result)


def test_names_that_do_not_match_are_reported():
    genes = table(*GENES, ("2-Sep", *GENES[1][1:]), GENES[2])
    result = called(genes, nodes=["A", "B", "SEPT2"], perturbed="B")
    assert seen(result) == {"A": "down", "B": "unclear"}
    assert 'so left out: "C", "2-Sep"' in noted(result)
    assert 'dates or numbers of "SEPT2"' in noted(result)
    assert 'more than once, so unclear: "B"' in noted(result)


def test_counts_are_refused_and_other_whole_numbers_are_not():
    def genes(level, **keys):
        rows = ((f"g{g}", *(level(g) + s for s in range(6))) for g in range(40))
        return table(GENES[0], *rows, **keys)

    with pytest.raises(InputError, match="DESeq2, edgeR, limma or scanpy"):
        called(genes(lambda g: g**3), ["g1"], ["g1"], scale="log")
    assert called(genes(lambda g: 100 + g**3), ["g0", "g1"], ["g0"], insist=True).calls
    named_so = genes(lambda g: 100 + g, name="photon_counts.csv")
    with pytest.raises(InputError, match="If they are other readings"):
        called(named_so, ["g1"], ["g1"])
    assert called(named_so, ["g1"], ["g1"], scale="linear", insist=True).calls


def test_published_counts_are_refused(shared):
    folder = shared / "data/labs/layouts"
    sheet = load(folder / "matrix_mov10_samplesheet.txt")
    counts = Source("matrix.txt", (folder / "matrix_mov10_counts.txt").read_bytes())
    with pytest.raises(InputError, match="raw counts"):
        called(counts, ["A1BG"], ["A1BG"], samples=sheet, scale="log")


CYCLES = [("ctrl", 20.1), ("ctrl", 20.2), ("ko", 25.1), ("ko", 25.2)]


@pytest.mark.parametrize(
    "rows",
    [
        ["condition,gene,CT-Wert", *((label, "A", ct) for label, ct in CYCLES)],
        ["Ct values", "condition,A", *CYCLES],
        ["condition,A,GAPDH", *((*row, 18.5) for row in CYCLES)],
    ],
)
def test_values_that_may_be_cycles_are_not_taken_for_amounts(rows):
    with pytest.raises(InputError, match="may hold qPCR cycles"):
        called(table(*rows))
    assert seen(called(table(*rows), scale="ct")) == {"A": "down"}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["condition,A", "ctrl,1.5", ",1.6", "ko,3.5", ",3.6"], "merged cells"),
        (["condition;A", "ctrl;995", "ctrl;1.005", "ko;20", "ko;21"], "thousands or decimals"),
        (["gene,FoldChange,pvalue", "A,0.1,0.001", "B,2.5,0.01"], "no one column of log2"),
        (["logFC,PValue", "0.1,0.001", "2.5,0.01"], "no column of gene names"),
    ],
)
def test_a_refusal_names_what_the_table_leaves_open(rows, message):
    with pytest.raises(InputError, match=message):
        called(table(*rows))


def test_a_sample_sheet_may_list_a_sample_once_for_each_file():
    sheet = [(name, f"{name}_{lane}.fq", name[:-2]) for name in LEVELS for lane in (1, 2)]
    result = called(table(*GENES), samples=table("sample,fastq_1,group", *sheet), scale="log")
    assert seen(result) == {"A": "down", "B": "up", "C": "no change"}


def test_the_number_in_a_genes_name_is_not_that_of_a_replicate():
    names = "gene,wt1,wt2,siERK1,siERK1.1,siERK2,siERK2.1"
    source = table(names, "ERK1,8.1,8.2,1.1,1.2,8.1,8.3", "ERK2,8.1,8.2,8.1,8.3,1.1,1.2")
    result = called(source, ["ERK1", "ERK2"], ["ERK2"], scale="log")
    assert (result.condition, result.calls[0].treated) == ("siERK2", 2)
