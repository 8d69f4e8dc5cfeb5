import csv
import io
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


def test_a_result_typed_beside_an_unsplit_row_is_not_lost():
    lines = as_text(csv_rows()).splitlines()
    sheet = read(";\n".join([*lines[:2], lines[2] + ";Mek -> Erk", *lines[3:]]))
    assert [(number, "one column" in fault) for number, fault in sheet.faults] == [(3, True)]
