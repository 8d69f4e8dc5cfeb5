"""Asking for results edge by edge."""

import sys

import typer

from orchestrator.cli.page import Page
from orchestrator.errors import InputError
from orchestrator.graphs.pdag import Arc, Edge
from orchestrator.wording import arc_text, edge_text


def can_ask() -> bool:
    return sys.stdin.isatty()


def ask_for_results(edges: list[Edge]) -> tuple[list[Arc], list[Edge]]:
    """The arcs found, and the edges whose read-out was unclear."""
    try:
        return _ask(Page.for_errors(), edges)
    except typer.Abort:
        raise InputError(
            "\nNothing was recorded. To keep some answers, press Enter for the other read-outs."
        ) from None


def _ask(page: Page, edges: list[Edge]) -> tuple[list[Arc], list[Edge]]:
    arcs, unclear = [], []
    for number, (a, b) in enumerate(edges, 1):
        page.gap()
        page.say(f"Read-out {number} of {len(edges)}: {edge_text((a, b))}")
        page.say(f"  1  {arc_text((a, b))}\n  2  {arc_text((b, a))}\n  u  unclear")
        while (answer := _answer()) not in ("1", "2", "u", ""):
            page.say("Type 1, 2 or u, or just press Enter.")
        if answer == "u":
            unclear.append((a, b))
        elif answer:
            arcs.append((a, b) if answer == "1" else (b, a))
    page.gap()
    page.inline("You found", arcs, arc_text)
    page.inline("Unclear", unclear, edge_text)
    if not (arcs or unclear) or not typer.confirm("Record this?", default=True, err=True):
        raise InputError("Nothing was recorded. Run the command again when you have results.")
    return arcs, unclear


def _answer() -> str:
    text = "Which did you find (Enter: not yet)"
    return str(typer.prompt(text, default="", show_default=False, err=True)).strip().lower()
