"""Running the command line in this process."""

import io
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

from typer.main import get_command

from orchestrator.cli.app import app

# Built once: it takes longer than most commands do.
_COMMAND = get_command(app)


class Ended(NamedTuple):
    code: int
    out: str
    err: str


def _stream():
    return io.TextIOWrapper(io.BytesIO(), "utf-8", "backslashreplace", write_through=True)


def run(db, *arguments):
    """An error that a user would see as a traceback is raised."""
    out, err, code = _stream(), _stream(), 0
    with redirect_stdout(out), redirect_stderr(err):
        try:
            _COMMAND.main([*map(str, arguments), "--db", str(db)], "orchestrator")
        except SystemExit as ending:
            code = ending.code
    return Ended(code, out.buffer.getvalue().decode(), err.buffer.getvalue().decode())


def refusal(db, *arguments):
    """The message of a command that must be refused."""
    ended = run(db, *arguments)
    assert (ended.code, ended.out) == (1, "")
    return ended.err
