"""Any bytes give a result or our own error, and the limits hold."""

import io
import random
import zipfile
from decimal import Decimal

import pytest

from orchestrator.errors import InputError
from orchestrator.formats.graph import builder
from orchestrator.formats.graph.registry import READ_FORMATS, read_graph
from orchestrator.formats.names import NameIndex
from orchestrator.formats.sheet.bench_sheet import SheetExperiment, read_sheet, write_sheet
from orchestrator.formats.source import Source
from orchestrator.formats.table.lists import read_costs, read_targets
from orchestrator.formats.toml import read_toml
from tests.formats.samples import DAG_FILES, FILES, GRAPH

NAMES = NameIndex(GRAPH.nodes)
EXPERIMENT = SheetExperiment("E1", ("Mek",), Decimal(1), GRAPH.edges, {})
PIECES = [bytes([byte]) for byte in b"\"'\\,;\t\n\r []{}<>|:=-#0129ae.&\x00\xff\xe9"]
PIECES += [b"->", b"nan", b"1e999", b"9" * 5000, b"null", b"\\ud800", "²".encode(), b"\xff\xfe"]
ROUNDS = 100


def damaged(content, rounds=ROUNDS):
    """Copies with a few stretches cut, repeated or replaced; and some pure noise."""
    rng = random.Random(content)
    for _ in range(rounds):
        copy = bytearray(content)
        for _ in range(rng.randint(1, 4)):
            start = rng.randrange(len(copy) + 1)
            stop = start + rng.choice([0, 1, 1, 3, 10, 1000])
            copy[start:stop] = rng.choice([b"", copy[start:stop] * 2, *rng.sample(PIECES, 3)])
        yield Source("damaged", bytes(copy))
    yield Source("noise", rng.randbytes(40))


def outcomes(read, sources):
    """What was read, leaving out the refusals. Any other exception fails the test."""
    for source in sources:
        try:
            yield read(source)
        except InputError:
            continue


def rezipped(change):
    original = zipfile.ZipFile(io.BytesIO(write_sheet("c", "", [EXPERIMENT], ".xlsx")))
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in original.namelist():
            part = original.read(name)
            archive.writestr(name, change(part) if name.endswith("sheet1.xml") else part)
    return Source("book.xlsx", content.getvalue())


@pytest.mark.parametrize("writer", FILES | DAG_FILES)
def test_a_damaged_graph_file_gives_a_sound_graph_or_a_refusal(writer):
    content = (FILES | DAG_FILES)[writer].encode()
    files = list(outcomes(read_graph, damaged(content)))
    for format in READ_FORMATS:
        files += outcomes(lambda s, f=format: read_graph(s, format=f), damaged(content, 4))
    for graph in (file.graph for file in files):
        groups = (graph.arcs, graph.edges, graph.bidirected)
        pairs = [pair for group in groups for pair in set(map(frozenset, group))]
        assert len(pairs) == len(set(pairs))
        assert all(len(pair) == 2 and pair <= set(graph.nodes) for pair in pairs)


def test_damaged_tables_name_only_real_nodes():
    costs = outcomes(lambda s: read_costs(s, NAMES), damaged(b"node;cost\nRaf;1,5\nMek;2\n"))
    targets = outcomes(lambda s: read_targets(s, NAMES), damaged(b"from,to\nRaf,Mek\nMek,Erk\n"))
    named = [*costs, *(pair for pairs in targets for pair in pairs)]
    assert {node for nodes in named for node in nodes} <= set(GRAPH.nodes)


@pytest.mark.parametrize(("suffix", "rounds"), [(".csv", ROUNDS), (".xlsx", 20)])
def test_a_damaged_empty_sheet_never_gives_an_arc(suffix, rounds):
    sources = damaged(write_sheet("c", "", [EXPERIMENT], suffix), rounds)
    for sheet in outcomes(lambda source: read_sheet(source, "c", NAMES), sources):
        assert not any(row.arc for row in sheet.rows)


def test_a_damaged_protocol_gives_keys_or_a_refusal():
    sources = damaged(b'graph = "a.csv"\nbudget = 1.5\n[costs]\nRaf = [1e3]\n')
    assert all(isinstance(keys, dict) for keys in outcomes(read_toml, sources))


@pytest.mark.parametrize(
    ("start", "level"),
    [('{"a":', "["), ("digraph ", "{"), ("dag ", "{"), ("<graphml>", "<a>"), ("graph [", " a [")],
)
def test_deep_nesting_is_refused(start, level):
    with pytest.raises(InputError, match="nested past the limit"):
        read_graph(Source("deep", (start + level * 5000).encode()))


def test_xml_entities_are_refused():
    prolog = b'<!DOCTYPE g [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]>'
    for source in (Source("g", prolog + b"<graphml>&b;</graphml>"), rezipped(prolog.__add__)):
        with pytest.raises(InputError, match="XML entities"):
            read_graph(source)


def test_a_workbook_that_expands_is_refused():
    with pytest.raises(InputError, match="unpacks to"):
        read_graph(rezipped(lambda part: part + b" " * 5_000_000))


def test_a_row_beyond_the_end_of_excel_is_refused():
    with pytest.raises(InputError, match="past the limit"):
        read_graph(rezipped(lambda part: part.replace(b'<row r="4"', b'<row r="999999999999"')))


@pytest.mark.parametrize(
    ("limit", "text"),
    [
        ("MAX_NODES", "from,to\na,b\nb,c\nc,d"),
        ("MAX_LINKS", "from,to\na,b\nb,c\nc,d\nd,e"),
        ("MAX_LINKS", "digraph { {a b} -> {c d} }"),
        ("MAX_LINKS", "dag { {a b} -> {c d} }"),
    ],
)
def test_a_graph_past_the_limits_is_refused(monkeypatch, limit, text):
    monkeypatch.setattr(builder, limit, 3)
    with pytest.raises(InputError, match="past the limit"):
        read_graph(Source("big", text.encode()))
