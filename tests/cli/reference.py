"""Writes docs/commands.md from the commands' own help: python -m tests.cli.reference"""

from pathlib import Path

import typer

from orchestrator.cli.app import GROUPS, app

PAGE = Path(__file__).parents[2] / "docs" / "commands.md"
COMMON = ("db", "as_json", "by", "show_all")
INTRODUCTION = """\
# Commands

<!-- Written by `python -m tests.cli.reference`. Change the commands' help, not this page. -->

Results go to stdout, progress and errors to stderr. An arc is typed `cause,effect`. An option that
names a node, an arc or an edge can be repeated. `orchestrator --install-completion` sets up tab
completion for your shell.

| Exit code | Meaning |
|---|---|
| 0 | Done as asked |
| 1 | Refused, and nothing changed; or `audit` found a fault |
| 2 | Wrong usage |

These options are common: all commands take the first two.
"""
JSON_KEYS = """\
## JSON

With `--json` a command prints one object, with the fields of the [Python result](python.md).
Lists are never cut short, money is a number, and a pair is a list of two names.

| Command | Main keys |
|---|---|
| `init`, `status` | `done`; `state`: `active`, `waiting`, `done`, `out-of-budget` or `blocked`; \
`pending`: ids; `budget`: `limit`, `spent`, `reserved`, `left`; `targets` |
| `propose` | `experiments`: each `id`, `nodes`, `edges`, `cost` |
| `record` | `oriented`: the new arcs; `unneeded`; `change`; `status` |
| `fail`, `cancel`, `retract`, `amend` | `summary`, `change`, `warnings`, `status` |
| `export` | `nodes`, `arcs`, `edges` |
| `history` | `events` |
| `audit`, `check` | `ok` |
"""


def commands():
    return typer.main.get_command(app).commands


def table(parameters):
    rows = ["| Option | Meaning |", "|---|---|"]
    for parameter in parameters:
        names = [name for name in parameter.opts + parameter.secondary_opts if name.startswith("-")]
        usage = " ".join(filter(None, [", ".join(names), parameter.metavar]))
        rows.append(f"| `{usage}` | {parameter.help} |")
    return "\n".join(rows) + "\n" if parameters else ""


def page():
    known = commands()
    parts = [INTRODUCTION, table([p for p in known["record"].params if p.name in COMMON])]
    for group, functions in GROUPS.items():
        parts.append(f"## {group}\n")
        for command in (known[function.__name__] for function in functions):
            examples = "\n".join(line for line in map(str.strip, command.epilog.splitlines()[1:]))
            parts += [
                f"### {command.name}\n\n{command.help}\n\n```sh\n{examples}\n```\n",
                table([p for p in command.params if p.name not in COMMON and not p.hidden]),
            ]
    return "\n".join([*filter(None, parts), JSON_KEYS])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
