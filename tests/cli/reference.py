"""Writes docs/commands.md from the commands' own help: python -m tests.cli.reference"""

from collections import Counter
from pathlib import Path

import typer

from orchestrator import Protocol
from orchestrator.cli.app import GROUPS, app

PAGE = Path(__file__).parents[2] / "docs" / "commands.md"
COMMON = ("db", "as_json", "by", "show_all")
INTRODUCTION = """\
# Commands

<!-- Written by `python -m tests.cli.reference`. -->

`orchestrator COMMAND --help` gives the everyday options, with examples; where there are more,
`--help --all` gives every one. `--install-completion` sets up tab completion.
Options that name a node or a pair can be repeated. The exit code is 1 for a
refusal, which changes nothing, and 2 for wrong usage.

On Windows, a printed command suits both cmd and PowerShell. A character that either would act on
is written as a code, such as `{U+0024}` for `$`, which every command reads back.

With `--json` a command prints one object with the fields of the [Python result](python.md). Lists
are whole, money is a number, and a pair is a list. `init` prints the status, `propose` has
`experiments`, and `history` has `events`.

All commands take `--db` and `--json`, and many share these options:
"""


def commands():
    return typer.main.get_command(app).commands


def flag(parameter):
    return next((name for name in parameter.opts if name.startswith("--")), "")


def described(parameter):
    usage = " ".join(filter(None, [", ".join(parameter.opts), parameter.metavar]))
    return f"- `{usage}` {parameter.help}\n"


def section(command, shared):
    """The command's help, and the options that neither the protocol nor ``shared`` explains."""
    options = [p for p in command.params if flag(p) and not p.hidden and p.name not in COMMON]
    # Only the commands that read a graph take keys; elsewhere --format means something else.
    is_keyed = any(p.name == "min_weight" for p in options)
    keys = [p for p in options if is_keyed and p.name in Protocol.model_fields]
    others = [p for p in options if p not in keys]
    also = [f"`{flag(p)}`" for p in others if described(p) in shared]
    also += ["flags for [protocol keys](protocol.md)"] if keys else []
    arguments = [p.metavar for p in command.params if not flag(p)]
    summary = " ".join(command.help.split("\n\n")[0].split())
    text = summary + (f" Takes {', '.join(also)}." if also else "")
    own = "".join(described(p) for p in others if described(p) not in shared)
    return f"### {' '.join([command.name, *arguments])}\n\n{text}\n" + (own and f"\n{own}")


def page():
    known = commands()
    uses = Counter(
        described(p)
        for command in known.values()
        for p in command.params
        if flag(p) and not p.hidden and p.name not in Protocol.model_fields
    )
    shared = [line for line, count in uses.items() if count > 1]
    parts = [INTRODUCTION, "".join(shared)]
    for group, functions in GROUPS.items():
        parts += [f"## {group}\n", *(section(known[f.__name__], shared) for f in functions)]
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
