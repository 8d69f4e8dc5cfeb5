"""A flag for each key of the protocol, and the way back from flags to keys."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from orchestrator.cli import options
from orchestrator.errors import InputError

_TARGETS = "Targets"
_LIMITS = "Limits and money"
_PLANNING = "Planning"
_NOT_KEYS = {"protocol", "db", "as_json", "by", "show_all", "reason", "dry_run"}


def _option(metavar: str, help: str, panel: str | None, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=help, rich_help_panel=panel)


Graph = Annotated[Path | None, _option("FILE", "The output of a discovery tool.", None)]
Name = Annotated[str | None, _option("TEXT", "The campaign's title.", None)]
Repair = Annotated[
    bool | None,
    options.flag(
        "--repair/--no-repair", help="If no DAG fits, make the smallest change and list it."
    ),
]
Known = Annotated[
    list[str] | None, _option("A,B", "An arc known from earlier work: cause,effect.", None)
]
Targets = Annotated[
    list[str] | None,
    _option(
        "A,B", "An edge to orient, or a table file of them.", _TARGETS, "--targets", "--target"
    ),
]
Among = Annotated[list[str] | None, _option("A,B,C", "All edges among these nodes.", _TARGETS)]
Around = Annotated[list[str] | None, _option("NODE", "All edges near this node.", _TARGETS)]
Hops = Annotated[int | None, _option("N", "How far --around reaches; 1 unless set.", _TARGETS)]
Confirm = Annotated[
    bool | None,
    options.flag(help="Count a target only once it is measured.", rich_help_panel=_TARGETS),
]
MaxSize = Annotated[int | None, _option("N", "Most nodes in one experiment.", _LIMITS)]
BatchSize = Annotated[str | None, _option("N", "Most experiments in a batch, or none.", _LIMITS)]
Costs = Annotated[
    list[str] | None,
    _option("FILE", "A table of node costs, or NODE=COST.", _LIMITS),
]
DefaultCost = Annotated[str | None, _option("COST", "For nodes with no cost stated.", _LIMITS)]
SetupCost = Annotated[str | None, _option("COST", "Added to every experiment.", _LIMITS)]
Budget = Annotated[str | None, _option("COST", "Limit on spent plus reserved, or none.", _LIMITS)]
Forbidden = Annotated[
    list[str] | None,
    _option("NODE", "A node that cannot be perturbed.", _LIMITS, "--forbidden", "--forbid"),
]
Strategy = Annotated[str | None, _option("NAME", "subset-search or lookahead.", _PLANNING)]
Seed = Annotated[int | None, _option("N", "For every random choice.", _PLANNING)]

Allow = Annotated[list[str] | None, _option("NODE", "No longer forbid this node.", _LIMITS)]
AddTarget = Annotated[
    list[str] | None, _option("A,B", "One more edge to orient.", _TARGETS, "--add-target")
]
DropTarget = Annotated[
    list[str] | None, _option("A,B", "Give up this target.", _TARGETS, "--drop-target")
]
DropKnown = Annotated[list[str] | None, _option("A,B", "Withdraw a known arc.", None)]
AddEdge = Annotated[list[str] | None, _option("A,B", "Add an open edge.", None, "--add-edge")]
DropEdge = Annotated[list[str] | None, _option("A,B", "Remove an edge.", None, "--drop-edge")]


def stated_keys(flags: Mapping[str, Any], *others: str) -> dict[str, Any]:
    """The protocol keys for the flags that were given. ``others`` are a command's own."""
    keys = {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in flags.items()
        if name not in _NOT_KEYS and name not in others and value not in (None, (), [])
    }
    for name in ("budget", "batch_size", "default_cost", "setup_cost"):
        if str(keys.get(name)).lower() == "none" and name in keys:
            keys[name] = None
    if "costs" in keys:
        keys["costs"] = _costs(keys["costs"])
    if len(targets := keys.get("targets", ())) == 1 and _names_a_file(targets[0]):
        keys["targets"] = Path(targets[0])
    return keys


def as_flags(keys: Mapping[str, Any]) -> tuple[str, ...]:
    """Keys with one value each, as they would be typed."""
    words = []
    for name, value in keys.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        else:
            words += [f"--{flag}", "none" if value is None else str(value)]
    return tuple(words)


def _names_a_file(text: str) -> bool:
    return not any(mark in text for mark in (",", "->", "→")) or Path(text).is_file()


def _costs(texts: list[str]) -> Path | dict[str, str]:
    if len(texts) == 1 and ("=" not in texts[0] or Path(texts[0]).is_file()):
        return Path(texts[0])
    if not all("=" in text for text in texts):
        raise InputError("Give --costs one table file, or NODE=COST once for each node.")
    return {node: cost for node, _, cost in (text.rpartition("=") for text in texts)}
