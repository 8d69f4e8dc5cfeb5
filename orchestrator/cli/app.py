"""The `orchestrator` command: which commands there are, and how each one ends."""

import atexit
import codecs
import functools
import gc
import inspect
import io
import sys
import warnings
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from orchestrator.cli import (
    backups,
    correcting,
    demo,
    everyday,
    evidence,
    pictures,
    planning,
    starting,
)
from orchestrator.cli.page import Page
from orchestrator.errors import OrchestratorError, UpgradeNotice
from orchestrator.formats.limits import within_memory
from orchestrator.installation import VERSION
from orchestrator.remedies import as_meant, in_flags

GROUPS: dict[str, list[Callable[..., None]]] = {
    "Every day": [everyday.status, everyday.propose, everyday.record],
    "Start": [demo.demo, starting.check, starting.init],
    "Think ahead": [planning.forecast, planning.verify, planning.simulate],
    "When things go wrong": [
        correcting.fail,
        correcting.cancel,
        correcting.retract,
        correcting.amend,
    ],
    "Look and share": [
        evidence.explain,
        evidence.history,
        pictures.report,
        pictures.draw,
        evidence.export,
    ],
    "Keep the record": [backups.audit, backups.backup, backups.archive, backups.restore],
}
# Of a long help, only these options are shown at first, so that it fits on one screen.
_EVERYDAY = {
    "init": "data control graph links_only calibrate around costs budget forbidden perturbation",
    "amend": "reason budget costs forbidden allow targets add_edges graph calibrate dry_run",
    "record": "sheet data up down unchanged unclear nodes cost dry_run",
    "simulate": "graph truth links_only calibrate budget batch_size strategy seed",
    "verify": "propose targets max_size costs forbidden",
    "check": "links_only from_dag format direction",
}
_ASCII_FOR = {"→": "->", "←": "<-", "↔": "<->", "⇄": "<=>", "–": "--"}


class _BareFlags:
    """Keeps typer from printing a puzzling <bool> beside each flag in the help."""

    def get_params(self, ctx: Any) -> list[Any]:
        parameters: list[Any] = super().get_params(ctx)  # type: ignore[misc]
        for parameter in parameters:
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
        return parameters


class _Command(_BareFlags, TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta["full help"] = "--all" in args
        return super().parse_args(ctx, args)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        if (everyday := _EVERYDAY.get(str(self.name))) and not ctx.meta.get("full help"):
            for parameter in self.get_params(ctx):
                parameter.hidden = parameter.name not in everyday.split()
                parameter.show_default = False
                parameter.rich_help_panel = "Everyday options (--help --all shows every one)"
                parameter.opts, parameter.secondary_opts = parameter.opts[:1], []
        super().format_help(ctx, formatter)

    def invoke(self, ctx: Any) -> Any:
        # Beside a newer click, typer 0.16 passes None for what is required and was left out.
        for parameter in self.params:
            if parameter.required and ctx.params.get(str(parameter.name)) in (None, ()):
                ctx.fail(f"Missing {parameter.opts[0]}.")
        return super().invoke(ctx)


class _Group(_BareFlags, TyperGroup):
    pass


app = typer.Typer(
    cls=_Group,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        Page().line(f"causal-orchestrator {VERSION}")
        raise typer.Exit


@app.callback()
def orchestrator(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Plan the perturbation experiments that tell what acts on what, and keep the record.

    New here? Run: orchestrator demo
    """


def _ending_plainly(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**flags: Any) -> None:
        errors = Page.for_errors(flags.get("db"))
        try:
            with in_flags(), within_memory(), warnings.catch_warnings():
                # Libraries' warnings are not for this audience; ours is said as a sentence.
                warnings.simplefilter("ignore")
                warnings.simplefilter("always", UpgradeNotice)
                warnings.showwarning = lambda message, *_, **__: errors.say(str(message))
                command(**flags)
        except OrchestratorError as error:
            errors.say(error.message)
            errors.steps(error.steps, label="")
            raise typer.Exit(1) from None
        except PermissionError as error:
            # Even asking whether a file exists raises this, in a folder that may not be entered.
            place = error.filename or "a file"
            errors.say(f"You have no permission to use {place}. Check its folder's rights too.")
            raise typer.Exit(1) from None
        except KeyboardInterrupt:
            errors.say("\nInterrupted. A command is stored whole or not at all; `history` tells.")
            raise typer.Exit(130) from None

    return run


for _group, _commands in GROUPS.items():
    for _command in _commands:
        _help, _, _examples = inspect.cleandoc(_command.__doc__ or "").partition("\n\nExamples:\n")
        app.command(
            cls=_Command,
            # Typer keeps line breaks, which would fall mid-line on a narrow terminal.
            help="\n\n".join(" ".join(part.split()) for part in _help.split("\n\n")),
            epilog="\n".join(["Examples:", *_examples.splitlines()]),
            rich_help_panel=_group,
        )(_ending_plainly(_command))


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    return _ASCII_FOR.get(character) or ascii(character)[1:-1], error.start + 1


def main() -> None:
    # A large graph is millions of objects with no cycles; scanning them doubles the time.
    gc.set_threshold(200_000, 50, 100)
    codecs.register_error("arrows", _in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="arrows")
    # Nor is a last scan worth waiting for when the process ends.
    atexit.register(gc.freeze)
    # On Windows, typer would expand %NAME%, ~ and wildcards, even inside a quoted reason.
    app(as_meant(sys.argv[1:]), prog_name="orchestrator", windows_expand_args=False)
