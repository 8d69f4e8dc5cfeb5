from decimal import Decimal

import pytest

from orchestrator.errors import InputError
from orchestrator.formats.source import Source
from orchestrator.formats.toml import read_toml


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_protocol_saved_by_notepad_is_read(encoding):
    content = "name = \"Müller\"\r\nbudget = 0.1\r\ngraph = 'C:\\new.csv'".encode(encoding)
    expected = {"name": "Müller", "budget": Decimal("0.1"), "graph": "C:\\new.csv"}
    assert read_toml(Source("p.toml", content)) == expected


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("name = “MAPK”", "curly"),
        (r'graph = "C:\Users\a.csv"', "backslash"),
        (r'graph = "data\new.csv"', "backslash"),
        ("from_dag = True", "lower case"),
        ("budget = 1,200", "plain number"),
        ("graph = a.csv", "need double quotes"),
        ("budget: 5", "write ="),
        ("p44/42 = 5", "quote the name"),
        ("seed = 2", "set twice"),
    ],
)
def test_a_slip_is_explained_with_its_line(line, hint):
    with pytest.raises(InputError, match=f"p.toml, line 2: .*{hint}"):
        read_toml(Source("p.toml", f"seed = 1\n{line}\n".encode()))


def test_deep_nesting_is_refused():
    with pytest.raises(InputError, match="nested"):
        read_toml(Source("p.toml", b"a = " + b"[" * 5000))
