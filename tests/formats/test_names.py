import pytest

from orchestrator.errors import InputError
from orchestrator.formats.names import NameIndex, check_name

NAMES = NameIndex(["Raf", "Mek", "MEK", "é", "MARCH1", "MARC1", "PLCγ", "a", "a,b", "b,c", "c"])


@pytest.mark.parametrize(
    ("typed", "node"), [("MEK", "MEK"), (" Mek ", "Mek"), ("rAF", "Raf"), ("E\u0301", "é")]
)
def test_a_name_is_matched_when_one_node_fits(typed, node):
    assert NAMES.resolve(typed) == node


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("mek", 'any of "MEK", "Mek"'),
        ("Raff", 'Did you mean "Raf"'),
        ("1-Mar", '"MARC1" or "MARCH1" into a date'),
        ("01. Mrz", "into a date"),
        ("3/1/2024", "into a date"),
        ("PLC?", "Greek letters"),
        ("", "missing"),
    ],
)
def test_an_unknown_name_is_explained(typed, message):
    with pytest.raises(InputError, match=f"^--arc: .*{message}"):
        NAMES.resolve(typed, "--arc")


@pytest.mark.parametrize(
    ("typed", "pair"),
    [
        ("Raf,Mek", ("Raf", "Mek")),
        ("raf -> Mek", ("Raf", "Mek")),
        ("Raf→Mek", ("Raf", "Mek")),
        ("a,b,Raf", ("a,b", "Raf")),
        ('"a,b",c', ("a,b", "c")),
    ],
)
def test_a_pair_is_split_where_both_sides_are_nodes(typed, pair):
    assert NAMES.split_pair(typed) == pair


@pytest.mark.parametrize(
    ("typed", "message"),
    [("a,b,c", "double quotes"), ("Raf", "not a pair"), ("Raf,Mekk", '"Mekk" is not a node')],
)
def test_a_doubtful_pair_is_refused(typed, message):
    with pytest.raises(InputError, match=message):
        NAMES.split_pair(typed)


@pytest.mark.parametrize("name", ["", " ", "a\nb", "a\x1b[0m", "x" * 1001])
def test_unusable_names_are_refused(name):
    with pytest.raises(InputError, match=r"^edges: "):
        check_name(name, "edges")


def test_spaces_that_nobody_can_see_are_no_part_of_a_name():
    assert check_name(" heart\xa0rate ", "") == "heart rate"
