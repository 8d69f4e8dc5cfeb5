import re
import shlex
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from orchestrator import remedies
from orchestrator.remedies import in_flags, mention, option, shell_line, suggest

WORDS = st.lists(st.text("ab β\\\"',&|<>^;*()", max_size=6), min_size=1, max_size=3)


def line_on(system, words):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(remedies, "sys", SimpleNamespace(platform=system))
        return shell_line(*words)


def split_as_windows_does(line):
    """The rules by which Microsoft's C runtime fills argv."""
    words, quoted, rest = [""], False, line
    while rest:
        if found := re.match(r'(\\*)"', rest):
            pairs, escaped = divmod(len(found[1]), 2)
            rest = rest[found.end() :]
            words[-1] += "\\" * pairs
            if escaped:
                words[-1] += '"'
            elif quoted and rest.startswith('"'):
                words[-1], rest = words[-1] + '"', rest[1:]
            else:
                quoted = not quoted
            continue
        if rest[0] == " " and not quoted:
            words.append("")
        else:
            words[-1] += rest[0]
        rest = rest[1:]
    return words


@given(WORDS)
def test_a_printed_command_gives_back_its_words_in_a_posix_shell(words):
    assert shlex.split(line_on("linux", words)) == words


@given(WORDS)
def test_a_printed_command_gives_back_its_words_on_windows(words):
    line = line_on("win32", words)
    assert split_as_windows_does(line) == words
    # Outside double quotes, cmd or PowerShell would act on these.
    assert not set("&|<>^;,'()") & set("".join(line.split('"')[::2]))


def test_windows_gets_quotes_only_where_it_needs_them():
    words = ["--db", r"C:\lab\one.db", "--arc", "a,b", "--reason", "it's late"]
    assert line_on("win32", words) == r'''--db C:\lab\one.db --arc "a,b" --reason "it's late"'''


def test_remedies_are_flags_on_the_command_line_and_python_elsewhere():
    def remedies_now():
        step = suggest("Try:", "amend", budget=Decimal(5), add_known=[("a", "b")], confirm=False)
        return str(step), mention("retract", "E1"), option("database", Path("lab.db"))

    with in_flags():
        assert remedies_now() == (
            "Try:\n  orchestrator amend --budget 5 --known a,b --no-confirm",
            "`retract E1`",
            "--db lab.db",
        )
    assert remedies_now() == (
        "Try:\n  campaign.amend(budget='5', add_known=[('a', 'b')], confirm=False)",
        "`campaign.retract('E1')`",
        "database='lab.db'",
    )
