import csv
import io
from dataclasses import replace
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from orchestrator.errors import InputError
from orchestrator.formats.names import NameIndex
from orchestrator.formats.notation import (
    arc_cell,
    edge_cell,
    group_cell,
    read_edge,
    read_group,
    read_result,
)
from orchestrator.formats.sheet.bench_sheet import (
    SheetExperiment,
    SheetRow,
    read_sheet,
    write_sheet,
)
from orchestrator.formats.source import Source
from tests.formats.strategies import AWKWARD_NAMES, names

NAMES = NameIndex(["Raf", "Mek", "Erk", "SEPT2"])
RELEASED_HEADINGS = "Experiment,Perturb,Edge,Target,Planned cost,Result,Actual cost,Notes,Campaign"
EXPERIMENTS = [
    SheetExperiment("E1", ("Mek",), Decimal(5), (("Erk", "Mek"), ("Mek", "Raf")), {}),
    SheetExperiment("E2", ("SEPT2",), Decimal(7), (("Raf", "SEPT2"),), {}),
]


def read(text, campaign="c1"):
    return read_sheet(Source("sheet.csv", text.encode()), campaign, NAMES)


def csv_rows():
    text = write_sheet("c1", "MAPK", EXPERIMENTS, ".csv").decode("utf-8-sig")
    return list(csv.reader(io.StringIO(text)))


def as_text(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_fresh_sheet_reads_back_blank(suffix):
    content = write_sheet("c1", "MAPK, spring; 2", EXPERIMENTS, suffix)
    sheet = read_sheet(Source("sheet", content), "c1", NAMES)
    assert not sheet.faults
    assert [(r.experiment, r.perturbed, r.edge, r.outcome, r.cost) for r in sheet.rows] == [
        (e.id, e.nodes, edge, "blank", None) for e in EXPERIMENTS for edge in e.edges
    ]


def test_awkward_names_read_back_and_nothing_is_a_formula():
    nodes = sorted(AWKWARD_NAMES)
    edges = tuple(zip(nodes[::2], nodes[1::2], strict=False))
    experiment = SheetExperiment("E1", ("=1+1", "a, b"), Decimal(1), edges, {})
    book = openpyxl.load_workbook(io.BytesIO(write_sheet("c1", "=A1", [experiment], ".xlsx")))
    page = book.active
    assert {cell.data_type for row in page.rows for cell in row} == {"s", "n"}
    for row, edge in enumerate(edges, 4):
        page[f"F{row}"] = arc_cell(edge[::-1]).replace("_x0041_", "_x005F_x0041_")
        page[f"F{row}"].data_type = "s"
    page["G4"] = 1.234
    content = io.BytesIO()
    book.save(content)
    sheet = read_sheet(Source("sheet.xlsx", content.getvalue()), "c1", NameIndex(nodes))
    assert not sheet.faults
    assert [row.arc for row in sheet.rows] == [edge[::-1] for edge in edges]
    assert (sheet.rows[0].number, sheet.rows[0].cost) == (4, Decimal("1.234"))
    assert sheet.rows[0].perturbed == experiment.nodes


@settings(max_examples=60)
@given(st.lists(names, min_size=2, max_size=4, unique=True))
def test_cells_read_back_whatever_the_names(nodes):
    index, pair = NameIndex(nodes), tuple(nodes[:2])
    assert read_edge(edge_cell(pair), index) == pair
    assert read_result(arc_cell(pair), index, None) == ("arc", pair)
    assert read_group(group_cell(nodes), index) == tuple(nodes)


@pytest.mark.parametrize(
    "typed",
    [
        "Raf -> Mek",
        "Raf→Mek",
        "raf-->MEK",
        "Mek <- Raf",
        "Mek<--Raf",
        "Raf causes Mek",
        "Raf –> Mek",
        "Mek is caused by Raf",
        "Mek ← Raf",
    ],
)
def test_a_direction_can_be_typed_in_many_ways(typed):
    assert read(f"experiment,edge,result\nE1,Mek -- Raf,{typed}").rows[0].arc == ("Raf", "Mek")


@pytest.mark.parametrize(
    "typed",
    [
        "->",
        "Raf",
        "yes",
        "Raf - Mek",
        "Raf <-> Mek",
        "Raf -> Mek?",
        "not Raf -> Mek",
        "Mek -> Erk",
        "-",
        "Raf > Mek",
    ],
)
def test_a_direction_is_never_guessed(typed):
    sheet = read(f"experiment,edge,result\nE1,Mek -- Raf,{typed}")
    assert (sheet.rows, [number for number, _ in sheet.faults]) == ([], [2])


def test_a_sorted_sheet_with_extra_columns_and_a_total_is_read():
    _, header, *rows = csv_rows()
    rows[0][5:8] = ["Mek -> Erk", "€ 12,50", "clear"]
    rows[2][1], rows[2][5] = "2-Sep", "FAILED"
    table = [["Plate", *row] for row in (rows[2], header, rows[1], rows[0])]
    sheet = read(as_text([*table, ["", "Total", "", "", "", "", "", "12,50"]]))
    assert not sheet.faults
    assert [row.outcome for row in sheet.rows] == ["failed", "blank", "arc"]
    assert sheet.rows[0].perturbed == ("SEPT2",)
    assert (sheet.rows[2].cost, sheet.rows[2].note) == (Decimal("12.5"), "clear")


def test_a_plain_table_works():
    assert read("Experiment;Cause;Effect\ne1;raf;Mek").rows == [
        SheetRow(2, "E1", None, ("Mek", "Raf"), "arc", ("Raf", "Mek"), None, "")
    ]


def test_all_faults_are_listed_by_row():
    sheet = read(
        "experiment,cause,effect,cost\n\nE1,Rafx,Mek,x\nE1,Raf,\n,Raf,Mek\nE1,Raf,Raf\n"
        "E1,Raf,Mek,12,50\nE1,Mek,Erk"
    )
    assert [number for number, _ in sheet.faults] == [3, 3, 4, 5, 6, 7]
    assert [row.number for row in sheet.rows] == [8]


@pytest.mark.parametrize("keep", [lambda rows: rows[1:], lambda rows: [row[:8] for row in rows]])
def test_another_campaigns_sheet_is_refused_even_when_cut_down(keep):
    with pytest.raises(InputError, match="another campaign"):
        read(as_text(keep(csv_rows())), campaign="c2")


def test_a_sheet_without_its_header_is_refused():
    with pytest.raises(InputError, match="no header row"):
        read(as_text(csv_rows()[2:]))


def test_only_excel_and_csv_are_written():
    with pytest.raises(InputError, match=r"\.xlsx or \.csv"):
        write_sheet("c1", "MAPK", EXPERIMENTS, ".pdf")


@pytest.mark.parametrize("ending", [";\n", "\n"])
def test_a_result_typed_beside_an_unsplit_row_is_not_lost(ending):
    lines = as_text(csv_rows()).splitlines()
    sheet = read(ending.join([*lines[:2], lines[2] + ";Mek -> Erk", *lines[3:]]))
    assert [(number, "one column" in fault) for number, fault in sheet.faults] == [(3, True)]


def test_a_row_says_what_to_measure_with_what_and_whether_it_is_ambiguous():
    edges = (("Erk", "Mek"), ("Raf", "SEPT2"))
    both = SheetExperiment(
        "E1", ("Mek", "Raf"), Decimal(5), edges, {}, {"Mek": "U0126"}, {("Erk", "Mek")}
    )
    content = write_sheet("c1", "MAPK", [both], ".xlsx")
    page = openpyxl.load_workbook(io.BytesIO(content)).active
    header, first, second = (row[4:6] + row[10:] for row in list(page.values)[2:])
    assert header == ("Measure", "Result", "Reagent", "Caution")
    assert first[:3] == ("Erk", None, "Mek: U0126")
    assert first[3].startswith("Ambiguous")
    assert second == ("SEPT2", None, "Mek: U0126", None)
    (drop_down,) = page.data_validations.dataValidation
    assert drop_down.formula1 == '"up,down,changed,no change,unclear,failed"'
    assert "F4" in drop_down.sqref
    assert csv_rows()[1][5:9] == RELEASED_HEADINGS.split(",")[5:9]


@pytest.mark.parametrize(("more", "result"), [("", "Mek -> Erk"), (",Measure", "down")])
def test_the_sheets_of_earlier_formats_are_read(more, result):
    row = f"E1,Mek,Erk -- Mek,yes,5,{result},6,gel 4,campaign#c1{more and ',Erk'}"
    (found,) = read(f"{RELEASED_HEADINGS}{more}\n{row}").rows
    assert (found.measured, found.cost, found.note) == ("Erk", 6, "gel 4")
    assert (found.outcome, found.arc) == (("down", None) if more else ("arc", ("Mek", "Erk")))


def test_a_check_survives_excel_and_only_a_filled_one_must_name_a_node():
    rows = (
        "check: off-target effects,2-Sep,up",
        "check: off-target effects,Gone,",
        "check: off-target effects,Gone,up",
    )
    sheet = read("Experiment,Target,Measure,Result\n" + "".join(f"E1,{row}\n" for row in rows))
    assert [(row.measured, row.outcome) for row in sheet.rows] == [("SEPT2", "up"), (None, "blank")]
    assert [number for number, _ in sheet.faults] == [4]


@pytest.mark.parametrize(
    ("outcome", "ways"),
    [
        ("up", ["up", "UP", "Increased", "up-regulated", "↑", "⬆\ufe0f", "ｕｐ"]),
        ("down", ["Down.", "decreased", "down regulated", "↓"]),
        ("changed", ["changed", "Response"]),
        ("no change", ["no change", "No  Change", "no_change", "unchanged", "no effect"]),
    ],
)
def test_a_change_can_be_typed_in_many_ways(outcome, ways):
    sheet = read(
        "Experiment,Perturb,Edge,Result\n" + "".join(f"E1,Mek,Mek -- Raf,{w}\n" for w in ways)
    )
    assert [(r.outcome, r.measured, r.arc) for r in sheet.rows] == [(outcome, "Raf", None)] * len(
        ways
    )


@pytest.mark.parametrize("typed", ["no", "none", "+", "0", "n.s.", "up?", "not up", "up/down", "."])
def test_a_change_is_never_guessed(typed):
    sheet = read(f"experiment,measure,result\nE1,Raf,{typed}")
    assert (sheet.rows, "is not a result" in sheet.faults[0][1]) == ([], True)


@pytest.mark.parametrize("heading", ["Measure", "node", "Gene"])
def test_a_plain_table_of_changes_works(heading):
    assert read(f"Experiment;{heading};Result\nＥ１;erk;down").rows == [
        SheetRow(2, "E1", None, None, "down", None, None, "", "Erk")
    ]


def test_measure_must_be_the_unperturbed_end_unless_the_row_has_no_edge():
    sheet = read(
        "Experiment,Perturb,Edge,Result,Measure\nE1,Mek,Mek -- Raf,up,Erk\n"
        "E1,Mek,Mek -- Raf,down,Mek\nE1,Mek,,up,\nE1,,,up,Erk\nE2,Raf,Raf -- SEPT2,up,2-Sep"
    )
    expected = {2: "not an end", 3: "both Perturb and Measure", 4: "about no node"}
    assert [number for number, fault in sheet.faults if expected[number] in fault] == [2, 3, 4]
    assert [(r.edge, r.measured) for r in sheet.rows] == [
        (None, "Erk"),
        (("Raf", "SEPT2"), "SEPT2"),
    ]


@pytest.mark.parametrize("at", [0, 5, 99])
@pytest.mark.parametrize(
    "added",
    [
        *(["Effect"], ["Source"], ["Source", "Effect"], ["From", "To"], ["Gene"], ["ID"]),
        *(["Result"], ["Result (raw)"], ["Measure"], ["Experiment"], ["Edge"], ["Campaign"]),
        *(["Cost"], ["Actual cost (USD)"], ["Comments"], ["Notes (Jo)"]),
    ],
)
@pytest.mark.parametrize(("width", "result"), [(9, "Mek -> Erk"), (10, "up")])
def test_the_labs_own_columns_change_nothing(added, at, width, result):
    header, *rows = (row[:width] for row in csv_rows()[1:])
    rows[0][5:8] = [result, "6", "gel 4"]
    plain = read(as_text([header, *rows]))
    header[at:at] = added
    for row in rows:
        row[at:at] = ["0.4"] * len(added)
    assert read(as_text([header, *rows])) == plain
    assert plain.rows[0].outcome != "blank"


def test_two_columns_of_results_that_differ_are_refused():
    with pytest.raises(InputError, match="mean the same"):
        read("Experiment,Measure,Result,Result\nE1,Erk,up,down")


def test_a_misspelt_cause_beside_an_empty_result_is_not_lost():
    sheet = read("Experiment,Edge,Result,Cause,Effect\nE1,Mek -- Raf,,Rafx,Mek")
    assert "Rafx" in sheet.faults[0][1]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize(
    "title",
    [
        *("campaign#2", "(campaign#2). Under Result ", "Experiment;Result", "sep=;", "E1", '" a" '),
        *("Experiment\tResult\nE1\tup", "\0\ufffe\ud800", "x" * 200_000, "#N/A", ""),
    ],
    ids=lambda title: ascii(title[:12]),
)
def test_no_title_or_reagent_keeps_a_sheet_from_being_read(title, suffix):
    experiment = replace(EXPERIMENTS[1], reagents={"SEPT2": title})
    sheet = read_sheet(Source("s", write_sheet("c1", title, [experiment], suffix)), "c1", NAMES)
    assert ([row.measured for row in sheet.rows], sheet.faults) == (["Raf"], [])


def test_a_note_may_mention_another_campaign():
    rows = csv_rows()
    rows[2][7] = "campaign#2"
    assert read(as_text(rows)).rows[0].note == "campaign#2"


def test_full_width_typing_is_read():
    (row,) = read("Experiment,Edge,Result,Cost\nE1,Mek －－ Raf,Ｍｅｋ＜－Raf,１２００元").rows
    assert (row.arc, row.cost) == (("Raf", "Mek"), 1200)


def test_errors_and_unsaved_formulas_are_refused_only_where_they_are_used():
    book = openpyxl.load_workbook(io.BytesIO(write_sheet("c1", "MAPK", EXPERIMENTS, ".xlsx")))
    page = book.active
    page["G4"], page["F5"], page["F6"], page["K6"], page["J6"] = "=1+2", "#REF!", "up", "#N/A", "=7"
    content = io.BytesIO()
    book.save(content)
    sheet = read_sheet(Source("s", content.getvalue()), "c1", NAMES)
    assert [(row.number, row.outcome) for row in sheet.rows] == [(6, "up")]
    assert [number for number, _ in sheet.faults] == [4, 5]
    assert "no saved value" in sheet.faults[0][1]
    assert "spreadsheet's error" in sheet.faults[1][1]
