import csv
import datetime
import io
import re
import zipfile
from decimal import Decimal

import openpyxl
import pytest

from orchestrator.errors import InputError
from orchestrator.formats.graph.registry import read_graph
from orchestrator.formats.names import NameIndex
from orchestrator.formats.source import Source
from orchestrator.formats.table.lists import read_costs, read_nodes, read_reagents, read_targets
from orchestrator.formats.table.reader import numbered_headings, read_table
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


def nodes(text, **keys):
    return read_nodes(Source("list.txt", text.encode()), NAMES, **keys)


def with_cell(xml, *, calculated=True):
    """A cost table whose only amount is stored as this XML."""
    content = io.BytesIO()
    made = zipfile.ZipFile(io.BytesIO(workbook(A=[["node", "cost"], ["Rüb", 1]])))
    with zipfile.ZipFile(content, "w") as archive:
        for name in made.namelist():
            part = re.sub(rb'<c r="B2".*?</c>', xml.encode(), made.read(name))
            archive.writestr(name, part.replace(b'fullCalcOnLoad="1"', b"") if calculated else part)
    return content.getvalue()


@pytest.mark.parametrize("pair", ["node1,node2", "V1,V2", "Protein A,Protein B", "gene_x,gene_y"])
def test_numbered_headings_are_recognised(pair):
    assert numbered_headings(*pair.split(","))


@pytest.mark.parametrize("pair", ["Ka,Kb", "Cyclin A,Cyclin B", "A,B", "V1,V3", "1,2", ","])
def test_names_are_not_taken_for_numbered_headings(pair):
    assert not numbered_headings(*pair.split(","))


def test_reagents_come_from_every_column_that_names_them():
    text = "Gene,Inhibitor,Reagent cost,Cost,siRNA ID\nRüb,U0126\x1b,9,1,s12\n007,,9,2\nTotal,,,3"
    assert read_reagents(Source("c", text.encode()), NAMES) == {"Rüb": "U0126 / s12"}
    assert read_reagents(Source("c", CLEAN.encode()), NAMES) == {}


@pytest.mark.parametrize(
    "text",
    [
        "Rüb\na, b\n007\nrüb",
        'Gene symbol\nRüb\n"a, b"\n\n007',
        "Our library\nName;Target;Box\nsi1;Rüb;1\nsi2;a, b;1\nsi3;007;2\n;Total;4",
        '"","x"\n"1","Rüb"\n"2","a, b"\n"3","007"',
        "si1\tRüb\nsi2\ta, b\nsi3\t007",
        'Rüb, "a, b", 007',
    ],
)
def test_nodes_are_listed_by_line_or_in_a_column(text):
    assert nodes(text) == ["Rüb", "a, b", "007"]


def test_unknown_nodes_are_refused_or_skipped_but_damaged_ones_never_skipped():
    with pytest.raises(InputError, match=r"Row 1: .*Did you mean"):
        nodes("Rub\n007")
    assert nodes("TP53\nRüb kinase\n007\nTARGET\n1-Mar", skip_unknown=True) == ["007"]
    with pytest.raises(InputError, match=r'(?s)Row 2: .*"SEPT2".*Row 3: .*error'):
        nodes("007\n2-Sep\n#REF!", skip_unknown=True)
    with pytest.raises(InputError, match="no node of the graph"):
        nodes("TP53", skip_unknown=True)
    with pytest.raises(InputError, match="more than one column"):
        nodes("Rüb,007\nSEPT2,007")
    with pytest.raises(InputError, match='mark some of its nodes under "Allowed"'):
        nodes("Gene,Allowed\nRüb,yes\n007,no")


@pytest.mark.parametrize(
    "shown",
    [
        *("9月2日", "09월 02일", "2024/9/2", "02.сен", "2-wrz", "02/set", "sept-02", "2 sept."),
        *("2.9.2024", "02-09-2024", "Sep-02", "2002年9月"),
    ],
)
def test_a_date_in_any_locale_is_traced_to_its_gene(shown):
    with pytest.raises(InputError, match=r"row 3: .*date"):
        read_graph(Source("g", f"from,to\na,b\nb,{shown}".encode()))
    assert NAMES.before_excel(shown) == ["SEPT2"]


def test_a_day_count_and_a_rounded_number_are_traced_to_their_names():
    names = NameIndex(["SEPT2", "2310009E13", "2410009E13"])
    assert names.before_excel("45537") == ["SEPT2"]
    assert names.before_excel("2,31E+19") == ["2310009E13"]


def test_names_that_only_resemble_damage_are_kept():
    names = ["Oct-4", "5-LIP", "14-3-3", "1.2.10", "Gen-01", "Sept-11", "#1", "1e5", "NA"]
    text = "from,to\n" + "".join(f"x,{name}\n" for name in names)
    assert set(read_graph(Source("g", text.encode())).graph.nodes) == {"x", *names}


@pytest.mark.parametrize("cell", ["#N/A", "#NV", "#¡VALOR!", "#ИМЯ?", "Err:502", "2.31E+19"])
def test_an_error_or_a_rounded_number_is_no_node(cell):
    with pytest.raises(InputError, match=r"row 3: .* is a (spreadsheet's error|number)"):
        read_graph(Source("g", f"from,to,remark\na,b,#N/A\nb,{cell}".encode()))


@pytest.mark.parametrize("cell", ["#N/A", "=A2", 2.310009e19, datetime.time(1, 1)])
def test_damage_in_a_workbook_is_refused_by_row(cell):
    content = workbook(A=[["from", "to", "remark"], ["Rüb", "007", cell], ["Rüb", cell]])
    with pytest.raises(InputError, match="row 3: "):
        read_graph(Source("g", content))
    with pytest.raises(InputError, match=r"1 faulty row\.\n.*Row 3: "):
        read_targets(Source("t", content), NAMES)


@pytest.mark.parametrize(
    "xml",
    [
        '<c r="B2"><f>100+50</f><v/></c>',
        '<c r="B2" t="str"><f>100+50</f></c>',
        '<c r="B2"><f t="shared" si="0"/></c>',
        '<c r="B2"><f>100+50</f><v>0</v></c>',
    ],
)
def test_a_formula_that_was_never_calculated_is_refused(xml):
    with pytest.raises(InputError, match=r"Row 2: .*no saved value"):
        costs(with_cell(xml, calculated=False))


def test_a_calculated_formula_gives_its_value():
    assert costs(with_cell('<c r="B2"><f>100+50</f><v>150</v></c>')) == {"Rüb": 150}
    assert costs(with_cell('<c r="B2"><f>1-1</f><v>0</v></c>')) == {"Rüb": 0}
    with pytest.raises(InputError, match="has no cost"):
        costs(with_cell('<c r="B2" t="str"><f>""</f><v></v></c>'))


def test_an_escaped_carriage_return_is_no_part_of_a_name():
    assert costs(workbook(A=[["node", "cost_x000D_"], ["Rüb_x000D_\n", 1]])) == {"Rüb": 1}


@pytest.mark.parametrize(
    ("name", "encoding"), [("PLCγ", "cp1253"), ("белок", "Windows-1251"), ("蛋白質", "shift_jis")]
)
def test_a_named_code_page_is_used(name, encoding):
    content = f"from,to\n{name},x".encode(encoding)
    with pytest.raises(InputError, match="encoding='cp1251'"):
        read_graph(Source("g", content))
    read = read_graph(Source("g", content, encoding))
    assert read.graph.arcs == ((name, "x"),)
    assert not any("Western" in note for note in read.notes)


def test_a_byte_order_mark_outranks_the_named_encoding():
    assert read_costs(Source("c", CLEAN.encode("utf-8-sig"), "cp1251"), NAMES) == COSTS


@pytest.mark.parametrize("encoding", ["klingon", "base64", "unicode_escape", "", "a\0"])
def test_an_unknown_encoding_is_refused(encoding):
    with pytest.raises(InputError, match="not the name of an encoding"):
        read_costs(Source("c", CLEAN.encode(), encoding), NAMES)


def test_a_wrong_encoding_is_refused_by_line():
    with pytest.raises(InputError, match='line 2: the file is not in the encoding "utf-8"'):
        read_costs(Source("c", CLEAN.encode("cp1252"), "utf-8"), NAMES)
