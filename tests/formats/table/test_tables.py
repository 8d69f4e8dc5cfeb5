import csv
import datetime
import io
import re
from decimal import Decimal

import openpyxl
import pytest

from orchestrator.errors import InputError
from orchestrator.formats.graph.registry import read_graph
from orchestrator.formats.names import NameIndex
from orchestrator.formats.source import Source
from orchestrator.formats.table.lists import read_costs, read_targets
from orchestrator.formats.table.reader import read_table
from orchestrator.formats.table.writer import write_csv

NAMES = NameIndex(["Rüb", "007", "SEPT2", "a, b"])
CLEAN = "node,cost\nRüb,1200.5\n007,3\n"
COSTS = {"Rüb": Decimal("1200.5"), "007": Decimal(3)}


def costs(content):
    content = content.encode() if isinstance(content, str) else content
    return read_costs(Source("costs.csv", content), NAMES)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends_do_not_matter(encoding, line_end):
    assert costs(CLEAN.replace("\n", line_end).encode(encoding)) == COSTS


@pytest.mark.parametrize(
    "text",
    [
        "Prices, spring 2025\n\n Gene ; COST (€) \nRüb;1.200,50 €\n;\n007;3\nTotal;1.203,50",
        'sep=,\nSupplier,Price,Node\nX,"$1,200.50",rüb\nY,$3, "007" \n',
        "Rüb\t1200,5\n007\t3",
        "Rüb;1200,5\n007;3,0",
        "Protein name,Euros\nRu\u0308b,1200.5\n007,3",
        ",what,how much\n0,Rüb,1200.5\n1,007,3",
        CLEAN + CLEAN,
    ],
)
def test_a_table_as_people_save_it_reads_like_a_clean_one(text):
    assert costs(text) == COSTS


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("PLCγ", "cp1253"),
        ("NF-κB", "cp1253"),
        ("β-catenin", "cp1253"),
        ("белок", "cp1251"),
        ("Müller", "mac-roman"),
        ("蛋白質", "cp932"),
    ],
)
def test_another_code_page_is_refused_rather_than_garbled(name, encoding):
    with pytest.raises(InputError, match=r"line 2: .*UTF-8"):
        read_graph(Source("g.csv", f"from,to\n{name},x".encode(encoding)))


def test_names_read_through_a_guessed_code_page_are_shown():
    notes = read_graph(Source("g.csv", "from,to\nRüb,x".encode("cp1252"))).notes
    assert 'Western European: "Rüb"' in notes[0]


def test_other_amounts_settle_a_doubtful_one():
    assert costs("node;cost\nRüb;1.200\n007;2,5")["Rüb"] == 1200
    assert costs("node;cost\nRüb;1,200\n007;2,5")["Rüb"] == Decimal("1.2")
    with pytest.raises(InputError, match=r"could mean 1200 or 1\.2"):
        costs("node;cost\nRüb;1.200")


def test_every_faulty_row_is_listed():
    with pytest.raises(InputError) as refusal:
        costs("node,cost\nRüb,1\n\nRüb,2\n7,1\n2-Sep,1\nSEPT2,\n007,12,50")
    lines = str(refusal.value).splitlines()[1:]
    expected = [
        "4: .*already",
        '5: .*"007" into a number',
        '6: .*"SEPT2" into a date',
        "7: .*no cost",
        "8: .*comma",
    ]
    assert all(re.search(pattern, line) for pattern, line in zip(expected, lines, strict=True))


def test_mixed_currencies_are_refused():
    with pytest.raises(InputError, match="mixes currencies"):
        costs("node,cost\nRüb,$1\n007,€2")


def test_the_worksheet_with_the_header_is_read():
    rows = [[None, "Node", "Cost"], [None, "Rüb", 1200.5], [], [None, "007", 1.1 + 1.9]]
    assert costs(workbook(About=[["Our prices"]], Prices=rows)) == COSTS


def test_two_worksheets_that_fit_are_refused():
    rows = [["node", "cost"], ["Rüb", 1]]
    with pytest.raises(InputError, match='"Old", "New"'):
        costs(workbook(Old=rows, New=rows))


def test_a_gene_stored_as_a_date_is_explained():
    with pytest.raises(InputError, match='"SEPT2" into a date'):
        costs(workbook(A=[["node", "cost"], [datetime.date(2024, 9, 2), 1]]))


@pytest.mark.parametrize(
    "text",
    [
        'from,to\nRüb,"a, b"\n007,SEPT2\n"a, b",Rüb',
        "Rüb;a, b\n007;SEPT2",
        "Protein A\tProtein B\nRüb\ta, b\n007\tSEPT2",
        'edge,why\n"Rüb -- a, b",x\n007 -> SEPT2,y',
    ],
)
def test_targets_are_pairs_with_or_without_a_header(text):
    assert read_targets(Source("t", text.encode()), NAMES) == [("Rüb", "a, b"), ("007", "SEPT2")]


def test_a_misspelt_first_target_is_not_taken_for_a_header():
    with pytest.raises(InputError, match=r"Row 1: .*Did you mean"):
        read_targets(Source("t", b"Rub,SEPT3\n007,SEPT2"), NAMES)


def test_no_cell_is_a_formula_and_the_reader_restores_it():
    cells = ["=1+1", "+x", "-x", "@x", "'=x", "x;=1", "'plain", "-5"]
    content = write_csv(cells, [])
    (written,) = csv.reader([content.decode("utf-8-sig")])
    assert [cell for cell in written if cell[0] in "=+-@"] == ["-5"]
    assert b'"x;=1"' in content
    assert read_table(Source("t", content), {}).rows == [(1, cells)]
