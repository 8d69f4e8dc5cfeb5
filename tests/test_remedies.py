import re
import shlex
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from orchestrator import remedies
from orchestrator.remedies import as_meant, in_flags, mention, option, shell_line, suggest

PIECES = [*"ab β\\\"',&|<>^;*()$`%!@#{}-.“”„‘’–\n\t\x85\u2028", "{U+0024}", "{U+}", "U+", "--"]
WORDS = st.lists(st.lists(st.sampled_from(PIECES), max_size=6).map("".join), min_size=1, max_size=3)


def on(system, function, *arguments):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(remedies, "sys", SimpleNamespace(platform=system))
        return function(*arguments)


def line_on(system, words):
    return on(system, shell_line, *words)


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
    assert on("linux", as_meant, shlex.split(line_on("linux", words))) == words


@given(WORDS)
def test_a_printed_command_gives_back_its_words_on_windows(words):
    line = line_on("win32", words)
    assert on("win32", as_meant, split_as_windows_does(line)) == words
    # cmd or PowerShell would act on the first of these anywhere, and on the rest outside quotes.
    assert not re.search(r'[$`%!“”„\n\x85\u2028]|\\"|""', line)
    bare = " ".join(line.split('"')[::2])
    assert not re.search(r"[&|<>^;,'(){}@#‘’–]|(^| )-(?!-\w)", bare)


def test_what_a_windows_shell_would_run_or_replace_is_written_as_a_code():
    words = ["$(date)", "%PATH%", "@x", "-a.b", "my lab\\"]
    expected = '"{U+0024}(date)" "{U+0025}PATH{U+0025}" "@x" "-a.b" "my lab{U+005C}"'
    assert line_on("win32", words) == expected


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
