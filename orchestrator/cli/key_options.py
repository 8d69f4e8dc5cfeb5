"""A flag for each key of the protocol, and the way back from flags to keys."""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from orchestrator.errors import InputError

Command = Callable[..., None]

SCALE_HELP = "The values: linear, log (to be logged), logged (log2) or ct."
_SEVERAL = list[str]
# By topic and key: the type, its name in the help, the help, and the flags if they are not the key.
_FLAGS: dict[str, dict[str, tuple[Any, ...]]] = {
    "The starting graph": {
        "graph": (Path, "FILE", "A discovery tool's output, or a network."),
        "name": (str, "TEXT", "The campaign's title."),
        "repair": (bool, "", "If the graph contradicts itself, make the smallest change."),
        "known": (_SEVERAL, "A,B", "A direction known from earlier work: cause,effect."),
        "add_known": (_SEVERAL, "A,B", "One more known direction: cause,effect.", "--known"),
        "drop_known": (_SEVERAL, "A,B", "Withdraw a known direction."),
        "add_edges": (_SEVERAL, "A,B", "Add a link to the graph.", "--add-edge"),
        "drop_edges": (_SEVERAL, "A,B", "Remove a link from the graph.", "--drop-edge"),
        "from_dag": (bool, "", "A tool chose every arrow: keep those that observation can show."),
        "links_only": (bool, "", "A map from the literature: test every link."),
    },
    "Reading the graph file": {
        "format": (str, "NAME", "Overrule the detected format."),
        "direction": (str, "WAY", "How a matrix points: row-to-column or column-to-row."),
        "names": (Path, "FILE", "Node names for a matrix."),
        "encoding": (str, "NAME", "The code page, such as gbk."),
        "header": (bool, "", "Whether row 1 is headings."),
        "directed": (bool, "", "In each pair the first acts on the second.", "--directed"),
        "min_weight": (float, "X", "Keep only links this strong."),
    },
    "Links to settle": {
        "targets": (
            _SEVERAL,
            "A,B",
            "Settle only these links; or a file.",
            "--targets",
            "--target",
        ),
        "among": (_SEVERAL, "A,B,C", "Settle the links among these nodes."),
        "around": (_SEVERAL, "NODE", "Settle the links near this node."),
        "hops": (int, "N", "How far --around reaches; 1 unless set."),
        "add_targets": (_SEVERAL, "A,B", "One more link to settle.", "--add-target"),
        "drop_targets": (_SEVERAL, "A,B", "Give up settling this link.", "--drop-target"),
        "all_targets": (bool, "", "Settle every link.", "--all-targets"),
        "confirm": (bool, "", "Count a direction only once it is measured."),
    },
    "Limits and money": {
        "max_size": (int, "N", "Most nodes in one experiment."),
        "batch_size": (str, "N", "Most experiments in a batch, or none."),
        "rounds": (str, "N", "Finish within this many batches, or none."),
        "costs": (_SEVERAL, "FILE", "A table of node costs, or NODE=COST."),
        "default_cost": (str, "COST", "For nodes with no cost stated."),
        "setup_cost": (str, "COST", "Added to every experiment."),
        "budget": (str, "COST", "Limit on spent plus reserved, or none."),
        "forbidden": (
            _SEVERAL,
            "NODE",
            "Cannot be perturbed; or a file.",
            "--forbidden",
            "--forbid",
        ),
        "allow": (_SEVERAL, "NODE", "Can be perturbed after all."),
        "allowed": (_SEVERAL, "NODE", "Perturb only these; or a file, or none."),
        "unmeasurable": (_SEVERAL, "NODE", "Cannot be assayed; or a file, or none."),
        "perturbation": (str, "KIND", "What the reagents do: inhibit or activate."),
    },
    "When read-outs can be wrong": {
        "calibrate": (bool, "", "Learn how far to trust the graph and the assay."),
        "confidence": (str, "P", "A direction counts at this probability, such as 0.95. Or none."),
        "error_rate": (float, "P", "Chance that one read-out is wrong; 0.02 unless set."),
        "silent_rate": (float, "P", "Share of real effects that never show; 0.2 unless set."),
        "repeats": (int, "N", "Most times that one node is perturbed; 3 unless set."),
    },
    "From measurements": {
        "data": (Path, "FILE", "Learn the graph from unperturbed samples."),
        "control": (str, "NAME", "The condition of the unperturbed samples."),
        "column": (str, "NAME", "The heading above the conditions."),
        "scale": (str, "NAME", SCALE_HELP),
        "aliases": (_SEVERAL, "FILE", "Other names for nodes: a table, NAME=NODE, or none."),
    },
    "Planning": {
        "strategy": (str, "NAME", "subset-search or lookahead."),
        "seed": (int, "N", "For every random choice."),
    },
}
READING = tuple(_FLAGS["Reading the graph file"])
_ALL = [key for flags in _FLAGS.values() for key in flags]
_EDITS = [key for key in _ALL if key.startswith(("add_", "drop_", "all_")) or key == "allow"]
TO_START = [key for key in _ALL if key not in _EDITS]
TO_AMEND = [key for key in _ALL if key != "known"]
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


def taking(*keys: str) -> Callable[[Command], Command]:
    """Give a command the flags for these keys. They arrive in its ``**flags``."""

    def with_flags(command: Command) -> Command:
        *own, _ = inspect.signature(command).parameters.values()
        added = [
            inspect.Parameter(
                key,
                inspect.Parameter.POSITIONAL_OR_KEYWORD,
                default=None,
                annotation=Annotated[
                    kind | None,
                    typer.Option(*names, metavar=metavar, help=help, rich_help_panel=topic),
                ],
            )
            for topic, flags in _FLAGS.items()
            for key, (kind, metavar, help, *names) in flags.items()
            if key in keys
        ]
        # The common options, from --db on, stay last in the help.
        at = [parameter.name for parameter in own].index("db")
        vars(command)["__signature__"] = inspect.Signature([*own[:at], *added, *own[at:]])
        return command

    return with_flags


def stated_keys(flags: Mapping[str, Any]) -> dict[str, Any]:
    """The protocol keys for the flags that were given."""
    keys = {name: value for name, value in flags.items() if value not in (None, (), [])}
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
