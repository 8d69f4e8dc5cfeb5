"""A flag for each key of the protocol, and the way back from flags to keys."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from orchestrator.errors import InputError

_TARGETS = "Targets"
_LIMITS = "Limits and money"
_PLANNING = "Planning"
_WEIGHING = "When read-outs can be wrong"
_DATA = "From measurements"
_MAY_BE_NONE = {
    "budget",
    "batch_size",
    "default_cost",
    "setup_cost",
    "rounds",
    "confidence",
    "perturbation",
    "allowed",
    "unmeasurable",
    "aliases",
}
_NOT_KEYS = {"protocol", "db", "as_json", "by", "show_all", "reason", "dry_run"}


def _option(metavar: str, help: str, panel: str | None, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=help, rich_help_panel=panel)


Graph = Annotated[Path | None, _option("FILE", "The output of a discovery tool.", None)]
Name = Annotated[str | None, _option("TEXT", "The campaign's title.", None)]
Repair = Annotated[
    bool | None,
    typer.Option(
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
    typer.Option(help="Count a target only once it is measured.", rich_help_panel=_TARGETS),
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
    _option(
        "NODE",
        "A node that cannot be perturbed, or a file of them.",
        _LIMITS,
        "--forbidden",
        "--forbid",
    ),
]
Allowed = Annotated[
    list[str] | None, _option("NODE", "Perturb only these; or a file, or none.", _LIMITS)
]
Unmeasurable = Annotated[
    list[str] | None, _option("NODE", "A node that cannot be assayed; or a file, or none.", _LIMITS)
]
Aliases = Annotated[
    list[str] | None,
    _option("FILE", "Other names for nodes in your tables: a table, NAME=NODE, or none.", _DATA),
]
Rounds = Annotated[str | None, _option("N", "Finish within this many batches, or none.", _LIMITS)]
Confidence = Annotated[
    str | None,
    _option(
        "P", "Weigh results; a target counts at this probability, such as 0.95. Or none.", _WEIGHING
    ),
]
Calibrate = Annotated[
    bool | None,
    typer.Option(
        help="Learn from the results how far to trust the graph, the assay and each experiment.",
        rich_help_panel=_WEIGHING,
    ),
]
Perturbation = Annotated[
    str | None,
    _option("KIND", "What the reagents do: inhibit or activate. It gives signs.", _LIMITS),
]
ErrorRate = Annotated[
    float | None, _option("P", "Chance that one read-out is wrong; 0.02 unless set.", _WEIGHING)
]
SilentRate = Annotated[
    float | None, _option("P", "Share of real effects that never show; 0.2 unless set.", _WEIGHING)
]
Repeats = Annotated[
    int | None, _option("N", "Most times that one node is perturbed; 3 unless set.", _WEIGHING)
]
Data = Annotated[
    Path | None, _option("FILE", "Learn the graph from this table of unperturbed samples.", _DATA)
]
Control = Annotated[str | None, _option("NAME", "The condition of the unperturbed samples.", _DATA)]
Column = Annotated[str | None, _option("NAME", "The heading above the conditions.", _DATA)]
SCALE_HELP = "The values: linear, log (to be logged), logged (log2) or ct."
Scale = Annotated[str | None, _option("NAME", SCALE_HELP, _DATA)]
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
    for name in keys.keys() & _MAY_BE_NONE:
        if str(keys[name][0] if isinstance(keys[name], list) else keys[name]).lower() == "none":
            keys[name] = None
    for name, form in (("costs", "NODE=COST"), ("aliases", "NAME=NODE")):
        if keys.get(name):
            keys[name] = _file_or_pairs(keys[name], name, form)
    if len(targets := keys.get("targets", ())) == 1 and _names_a_file(targets[0]):
        keys["targets"] = Path(targets[0])
    return keys


def _names_a_file(text: str) -> bool:
    return not any(mark in text for mark in (",", "->", "→")) or Path(text).is_file()


def _file_or_pairs(texts: list[str], key: str, form: str) -> Path | dict[str, str]:
    if len(texts) == 1 and ("=" not in texts[0] or Path(texts[0]).is_file()):
        return Path(texts[0])
    if not all("=" in text for text in texts):
        raise InputError(f"Give --{key} one table file, or {form} once for each node.")
    return {node: cost for node, _, cost in (text.rpartition("=") for text in texts)}
