"""What a campaign sets out to do, as a TOML file or a Python object."""

import os
from collections.abc import Mapping
from decimal import Decimal
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    PrivateAttr,
    ValidationError,
    ValidationInfo,
)
from pydantic_core import ErrorDetails

from orchestrator.errors import InputError
from orchestrator.formats.money import parse_money
from orchestrator.formats.source import Source, frame_source, is_file, is_frame, load, path_of
from orchestrator.formats.toml import read_toml
from orchestrator.planning.planner import STRATEGIES
from orchestrator.wording import bulleted, listed

File = Path | Source

# How to read the graph's file.
READING_KEYS = ("format", "direction", "names", "encoding", "header", "directed", "min_weight")
# How to read a table of unperturbed samples.
SAMPLE_KEYS = ("control", "column", "scale")
_FILE_KEYS = ("graph", "data", "names", "targets", "costs", "aliases")
# Here one text is a node, unless there is such a file.
_NODE_LIST_KEYS = ("forbidden", "allowed", "unmeasurable")


def _amount(value: object, info: ValidationInfo) -> Decimal:
    return parse_money(value, str(info.field_name))


def _file(value: object, info: ValidationInfo) -> File:
    """A DataFrame is written down at once, so that later changes to it do not count."""
    key = str(info.field_name)
    if is_frame(value):
        return frame_source(value, key, "name" if key in ("costs", *_NODE_LIST_KEYS) else "")
    if not is_file(value):
        raise ValueError("give a file name in quotes or, from Python, a pandas DataFrame")
    return value if isinstance(value, Source) else path_of(value)


def _costs(value: object, info: ValidationInfo) -> dict[str, Decimal] | File:
    if is_file(value):
        return _file(value, info)
    if not isinstance(value, Mapping):
        raise ValueError("give a table file, or each node with its cost")
    return {str(node): parse_money(cost, f"cost of {node}") for node, cost in value.items()}


def _aliases(value: object) -> dict[str, str] | Path:
    if isinstance(value, str | os.PathLike):
        return Path(value)
    if not isinstance(value, Mapping):
        raise ValueError('give a table file, or each name with its node: {"p-AKT" = "AKT"}')
    return {str(alias): _name(node) for alias, node in value.items()}


def _name(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(f"{value} is not a name; put each name in quotes")
    return str(value)


def _items(value: object, example: str) -> list[Any]:
    if isinstance(value, str | bytes) or not hasattr(value, "__iter__"):
        raise ValueError(f"give a list, such as {example}")
    return list(value)


def _names(value: object) -> list[str]:
    return [value] if isinstance(value, str) else [_name(x) for x in _items(value, '["A", "B"]')]


def _names_or_file(value: object, info: ValidationInfo) -> list[str] | File:
    return _file(value, info) if is_file(value) and not isinstance(value, str) else _names(value)


def _pair(value: object) -> tuple[str, str]:
    ends = _items(value, '[["A", "B"], ["B", "C"]]')
    if len(ends) != 2:
        raise ValueError(f'{ends} is not two names, such as ["A", "B"]')
    return _name(ends[0]), _name(ends[1])


def _pairs(value: object) -> list[tuple[str, str]]:
    return [_pair(item) for item in _items(value, '[["A", "B"], ["B", "C"]]')]


def _pairs_or_texts(value: object) -> list[tuple[str, str] | str]:
    items = _items(value, '[["A", "B"], ["B", "C"]]')
    return [item if isinstance(item, str) else _pair(item) for item in items]


def _targets(value: object, info: ValidationInfo) -> list[tuple[str, str] | str] | File:
    return _file(value, info) if is_file(value) else _pairs_or_texts(value)


def _graph(value: object, info: ValidationInfo) -> object:
    if is_file(value):
        return _file(value, info)
    if not hasattr(value, "is_directed"):
        raise ValueError("give a file name in quotes or, from Python, a networkx graph")
    return value


def _strategy(value: object) -> str:
    if value not in STRATEGIES:
        raise ValueError(f"{value} is not a strategy; choose {' or '.join(STRATEGIES)}")
    return str(value)


def _not_a_flag(value: object, info: ValidationInfo) -> object:
    if isinstance(value, bool):
        is_share = str(info.field_name).endswith(("confidence", "rate", "weight"))
        raise ValueError(f"give a {'' if is_share else 'whole '}number")
    return value


_NUMBER = BeforeValidator(_not_a_flag)
Amount = Annotated[Decimal, PlainValidator(_amount)]
Size = Annotated[int, Field(ge=1, le=1_000_000), _NUMBER]
Names = Annotated[list[str], PlainValidator(_names)]
NamesOrFile = Annotated[list[str] | File, PlainValidator(_names_or_file)]
Pairs = Annotated[list[tuple[str, str]], PlainValidator(_pairs)]
# Once the nodes are known, a pair can also be one text: "cause,effect".
TypedPairs = Annotated[list[tuple[str, str] | str], PlainValidator(_pairs_or_texts)]


class Protocol(BaseModel):
    """The graph, the targets and the limits of a campaign. docs/protocol.md explains each key.

    Args:
        **keys: The graph is ``graph`` (a file or a networkx graph), ``arcs`` and ``edges``, or
            ``data`` to learn it from. All else is optional, such as ``around``, ``costs``,
            ``budget``, ``max_size``, ``confidence`` and ``rounds``.

    Raises:
        OrchestratorError: A key is unknown, or its value cannot be used.

    >>> Protocol(edges=[("Raf", "Mek")], confidence=0.95, budget="1,200.50").budget
    Decimal('1200.50')
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    name: str | None = None
    graph: Annotated[Any, PlainValidator(_graph)] | None = None
    format: str | None = None
    direction: Literal["row-to-column", "column-to-row"] | None = None
    names: Annotated[File, PlainValidator(_file)] | None = None
    encoding: str | None = None
    header: bool | None = None
    directed: bool = False
    min_weight: Annotated[float, Field(ge=0, allow_inf_nan=False), _NUMBER] | None = None
    links_only: bool = False
    data: Annotated[File, PlainValidator(_file)] | None = None
    control: Annotated[str, PlainValidator(_name)] | None = None
    column: str | None = None
    scale: str | None = None
    arcs: Pairs = []
    edges: Pairs = []
    from_dag: bool = False
    repair: bool = False
    known: TypedPairs = []
    targets: Annotated[list[tuple[str, str] | str] | File, PlainValidator(_targets)] | None = None
    among: Names = []
    around: Names = []
    hops: Size = 1
    confirm: bool = False
    max_size: Size = 1
    batch_size: Size | None = None
    costs: Annotated[dict[str, Decimal] | File, PlainValidator(_costs)] | None = None
    default_cost: Amount | None = None
    setup_cost: Amount | None = None
    budget: Amount | None = None
    forbidden: NamesOrFile = []
    allowed: NamesOrFile | None = None
    unmeasurable: NamesOrFile | None = []
    aliases: Annotated[dict[str, str] | Path, PlainValidator(_aliases)] | None = None
    rounds: Size | None = None
    confidence: Annotated[float, Field(gt=0.5, lt=1), _NUMBER] | None = None
    calibrate: bool = False
    perturbation: Literal["inhibit", "activate"] | None = None
    error_rate: Annotated[float, Field(ge=0, lt=0.5), _NUMBER] = 0.02
    silent_rate: Annotated[float, Field(ge=0, lt=1), _NUMBER] = 0.2
    repeats: Size = 3
    strategy: Annotated[str, PlainValidator(_strategy)] = STRATEGIES[0]
    seed: Annotated[int, Field(ge=0, lt=2**63), _NUMBER] = 0

    _source: Source | None = PrivateAttr(default=None)

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            faults = [_fault(details, list(type(self).model_fields)) for details in error.errors()]
            message = faults[0] if len(faults) == 1 else bulleted("Mend these keys:", faults)
            raise InputError(message) from None

    @classmethod
    def load(cls, path: str | os.PathLike[str], **overrides: Any) -> Self:
        """Read a protocol from a TOML file.

        Args:
            path: The file. The file names in it are relative to it.
            **overrides: Keys that overrule the file's.

        Returns:
            The protocol, named after the file unless it has a ``name``.

        Raises:
            OrchestratorError: The file cannot be read, or a key in it cannot be used.

        >>> from pathlib import Path
        >>> _ = Path("pilot.toml").write_text('edges = [["Raf", "Mek"]]')
        >>> Protocol.load("pilot.toml", max_size=2).name
        'pilot'
        """
        file = path_of(path)
        source = load(file)
        keys = read_toml(source)
        for key in _FILE_KEYS:
            if isinstance(keys.get(key), str):
                keys[key] = file.parent / Path(keys[key]).expanduser()
        for key in _NODE_LIST_KEYS:
            if isinstance(keys.get(key), str) and os.path.isfile(file.parent / keys[key]):  # noqa: PTH113
                keys[key] = file.parent / keys[key]
        if overrides.keys() & {"graph", "data"}:
            keys = {k: v for k, v in keys.items() if k not in ("graph", "data", "arcs", "edges")}
        try:
            protocol = cls(**{"name": file.stem, **keys, **overrides})
        except InputError as error:
            raise InputError(f"{source.name}: {error.message}") from None
        protocol._source = source
        return protocol


class Amendment(Protocol):
    """The keys of a protocol that are to change, and ways to change a list by a few items."""

    add_targets: TypedPairs = []
    drop_targets: TypedPairs = []
    add_known: TypedPairs = []
    drop_known: TypedPairs = []
    add_edges: TypedPairs = []
    drop_edges: TypedPairs = []
    forbid: Names = []
    allow: Names = []


def source_of(protocol: Protocol) -> Source | None:
    """The file that the protocol was loaded from."""
    return protocol._source


def _fault(details: ErrorDetails, keys: list[str]) -> str:
    key = str(details["loc"][0])
    if details["type"] == "extra_forbidden":
        if nearest := get_close_matches(key.lower(), keys, n=1):
            return f"There is no key {key}. Did you mean {nearest[0]}?"
        return f"There is no key {key}. The keys are {listed(keys, len(keys))}."
    if cause := details.get("ctx", {}).get("error"):
        return f"{key}: {cause}."
    hint = (
        " Write a share as a fraction: 0.95 for 95%."
        if key.endswith(("confidence", "rate"))
        else ""
    )
    return f"{key} cannot be {details['input']}: {details['msg'].replace('Input', 'it', 1)}.{hint}"
