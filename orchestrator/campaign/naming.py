"""From what people type to the campaign's nodes, pairs and experiments."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, Protocol, TypeVar, cast

from orchestrator.errors import InputError
from orchestrator.formats.names import NameIndex
from orchestrator.graphs.pdag import Arc, Edge
from orchestrator.remedies import option, suggest
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import ExperimentRow
from orchestrator.wording import listed

# Two names, or one text such as "cause,effect".
PairLike = Sequence[str]
T = TypeVar("T")


class HasId(Protocol):
    @property
    def id(self) -> str: ...


ExperimentLike = str | int | HasId


def several(items: Iterable[T] | None) -> list[T]:
    """A list, also from one text alone, whose letters are not meant."""
    return [cast(T, items)] if isinstance(items, str) else list(items or ())


def node_index(reader: Reader) -> NameIndex:
    return NameIndex(node.name for node in reader.nodes())


def resolve_pair(names: NameIndex, pair: PairLike, where: str = "") -> tuple[str, str]:
    if isinstance(pair, str):
        return names.split_pair(pair, where)
    if not isinstance(pair, Sequence) or len(pair) != 2:
        raise InputError(f"{pair!r} is not a pair. Give two names, such as (cause, effect).")
    return names.resolve(str(pair[0]), where), names.resolve(str(pair[1]), where)


def resolve_nodes(names: NameIndex, texts: Iterable[str], where: str = "") -> tuple[str, ...]:
    """Sorted nodes. A text that is no node's name may be several, with commas between."""
    nodes = set()
    for text in map(str, several(texts)):
        try:
            nodes.add(names.resolve(text, where))
        except InputError:
            if "," not in text:
                raise
            nodes.update(names.resolve(part, where) for part in text.split(","))
    return tuple(sorted(nodes))


def find_experiment(reader: Reader, typed: ExperimentLike) -> ExperimentRow:
    typed = getattr(typed, "id", typed)
    match = re.fullmatch(r"[Ee]?\s*([0-9]{1,9})", str(typed).strip())
    if match and (found := reader.experiments_numbered([int(match[1])])):
        return found[int(match[1])]
    if re.search(r"\.(xlsx|csv|tsv|txt)$", str(typed), re.IGNORECASE):
        raise InputError(
            f"{typed} looks like a file, not an experiment's id.",
            suggest("To record a bench sheet:", "record", sheet=str(typed)),
        )
    last = reader.next_experiment_number() - 1
    if not last:
        raise InputError(
            f"There is no experiment {typed}: none has been proposed yet.",
            suggest("Get the first batch:", "propose"),
        )
    newest = experiment_id(last)
    ids = "The only one is E1" if last == 1 else f"Ids run from E1 to {newest}"
    raise InputError(f"There is no experiment {typed}. {ids}.")


_NOT_PRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def experiment_id(number: int) -> str:
    return f"E{number}"


def calls_in(details: dict[str, Any], experiment: int) -> dict[str, Any]:
    """What an event keeps of the calls that it made for one of its experiments."""
    calls: dict[str, Any] = details.get("calls") or details["calls_of"][experiment_id(experiment)]
    return calls


def one_line(text: str) -> str:
    """People's words as the log holds them: without line breaks or control characters."""
    return " ".join(_NOT_PRINTABLE.sub(" ", text).split())


def required_reason(reason: str | None) -> str:
    line = one_line(reason or "")
    # Suggested commands show "..." where the reason goes.
    if not line.strip(".… "):
        raise InputError(
            f"Say why, in your own words after {option('reason')}. The history keeps it for later "
            "readers."
        )
    return line


def not_an_edge(pair: Arc, edges: Iterable[Edge]) -> str:
    first, second = pair
    neighbours = sorted(a if b == first else b for a, b in edges if first in (a, b))
    joined = listed(neighbours) or "nothing"
    return f"{first} and {second} are not joined in the graph. {first} is joined to {joined}."
