"""Asking what each measured node did, and how to read a table."""

import sys
from collections import defaultdict
from contextlib import suppress
from typing import Any

import typer

from orchestrator.cli.page import Page
from orchestrator.errors import InputError, OpenChoiceError
from orchestrator.graphs.pdag import Edge
from orchestrator.wording import arc_text, edge_text

# What may be typed, and the keyword of `record` that it stands for.
_KEYWORD_OF = {
    "up": "up",
    "down": "down",
    "changed": "changed",
    "no change": "unchanged",
    "no": "unchanged",
    "unchanged": "unchanged",
    "unclear": "unclear",
    "u": "unclear",
    "failed": "failed",
}
_CHOICES = "up, down, changed, no change, unclear or failed"


def can_ask() -> bool:
    return sys.stdin.isatty()


def ask_for_results(edges: list[Edge], perturbed: list[str]) -> dict[str, Any]:
    """The answers, as keywords of `record`."""
    try:
        return _ask(Page.for_errors(), edges, perturbed)
    except typer.Abort:
        raise InputError(
            "\nNothing was recorded. To keep some answers, press Enter for the other read-outs."
        ) from None


def ask_to_choose(question: OpenChoiceError) -> str:
    """One of the candidates. With no answer, the question stands as the refusal."""
    page = Page.for_errors()
    page.say(question.message)
    numbered = {str(number): text for number, text in enumerate(question.candidates[:25], 1)}
    page.table([[f"  {number}", text] for number, text in numbered.items()])
    with suppress(typer.Abort):
        while answer := typer.prompt("Which (Enter: stop)", "", show_default=False, err=True):
            if answer.strip() in (*numbered, *question.candidates):
                return numbered.get(answer.strip(), str(answer).strip())
    raise InputError("Nothing was recorded.", *question.steps)


def _ask(page: Page, edges: list[Edge], perturbed: list[str]) -> dict[str, Any]:
    found: defaultdict[str, list[Any]] = defaultdict(list)
    told = set()
    for number, (a, b) in enumerate(edges, 1):
        if (node := b if a in perturbed else a) in told:
            continue
        page.gap()
        page.say(f"Read-out {number} of {len(edges)}: {edge_text((a, b))}. What did {node} do?")
        page.say(
            f"  {_CHOICES}\n  or your own judgement: 1 for {arc_text((a, b))}, 2 for "
            f"{arc_text((b, a))}"
        )
        while (answer := _answer()) not in (*_KEYWORD_OF, "1", "2", ""):
            page.say(f"Type {_CHOICES}, 1 or 2, or just press Enter.")
        if answer in _KEYWORD_OF:
            found[_KEYWORD_OF[answer]].append(node)
            told.add(node)
        elif answer:
            found["arcs"].append((a, b) if answer == "1" else (b, a))
    page.gap()
    for keyword, answers in found.items():
        label = {"arcs": "You found", "unchanged": "No change"}.get(keyword, keyword.capitalize())
        page.inline(label, answers, arc_text if keyword == "arcs" else str)
    if not found or not typer.confirm("Record this?", default=True, err=True):
        raise InputError("Nothing was recorded. Run the command again when you have results.")
    return found


def _answer() -> str:
    answer = typer.prompt("Result (Enter: not yet)", default="", show_default=False, err=True)
    return " ".join(str(answer).lower().split())
