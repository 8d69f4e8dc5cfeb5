"""Applying a protocol's keys. Creating a campaign and amending one both go through here."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from orchestrator.campaign.naming import PairLike, one_line, resolve_nodes
from orchestrator.campaign.protocol import Protocol
from orchestrator.campaign.setup.targets import chosen_by_rule, pairs_on_edges
from orchestrator.campaign.state.knowledge import Rows
from orchestrator.campaign.state.money import prices_of, unpriced
from orchestrator.errors import InputError
from orchestrator.formats.names import NameIndex
from orchestrator.formats.source import Source, load
from orchestrator.formats.table.lists import read_costs, read_targets
from orchestrator.graphs.pdag import Arc, Edge, edge_of
from orchestrator.storage.records import NodeRow, Settings
from orchestrator.wording import listed

PLAIN_KEYS = (
    "name",
    "strategy",
    "max_size",
    "batch_size",
    "default_cost",
    "setup_cost",
    "budget",
    "seed",
    "confirm",
    "from_dag",
    "repair",
)
TARGET_KEYS = {"targets", "among", "around"}


@dataclass
class Design:
    """All that a protocol decides, before it is stored."""

    settings: Settings
    nodes: dict[str, NodeRow]
    rows: Rows
    known: set[Arc] = field(default_factory=set)
    former_nodes: dict[str, NodeRow] = field(default_factory=dict)
    sources: list[Source] = field(default_factory=list)

    @property
    def names(self) -> NameIndex:
        return NameIndex(self.nodes)

    def targets(self) -> set[Edge]:
        return {edge for edge, row in self.rows.items() if row.target}

    def apply(self, protocol: Protocol) -> None:
        """Take over the keys that the protocol states, other than its graph."""
        stated = protocol.model_fields_set
        plain: dict[str, Any] = {key: getattr(protocol, key) for key in PLAIN_KEYS if key in stated}
        plain["name"] = one_line(plain.get("name") or "") or self.settings.name
        self.settings = self.settings._replace(**plain)
        if "costs" in stated:
            self._set_costs(protocol)
        if "forbidden" in stated:
            self.nodes = {name: row._replace(forbidden=False) for name, row in self.nodes.items()}
            self.forbid(protocol.forbidden, True)
        if "known" in stated:
            self.known = set(self.on_edges(protocol.known, "known"))
        if protocol.hops != 1 and not protocol.around:
            raise InputError("hops says how far to go from the nodes in `around`: name them too.")
        if stated & TARGET_KEYS:
            self._set_targets(protocol)

    def on_edges(self, pairs: Iterable[PairLike], where: str) -> list[Arc]:
        return pairs_on_edges(self.names, pairs, self.rows, where)

    def forbid(self, texts: Iterable[str], forbidden: bool) -> None:
        for name in resolve_nodes(self.names, texts, "forbidden"):
            self.nodes[name] = self.nodes[name]._replace(forbidden=forbidden)

    def mark_targets(self, targets: set[Edge]) -> None:
        self.rows = {
            edge: row if row.target == (edge in targets) else row._replace(target=not row.target)
            for edge, row in self.rows.items()
        }

    def _load(self, path: Path) -> Source:
        self.sources.append(load(path))
        return self.sources[-1]

    def _set_costs(self, protocol: Protocol) -> None:
        names = self.names
        if protocol.costs is None:
            self.nodes = {name: row._replace(cost=None) for name, row in self.nodes.items()}
            return
        if isinstance(protocol.costs, Path):
            costs = read_costs(self._load(protocol.costs), names)
        else:
            costs = {}
            for text, cost in protocol.costs.items():
                name = names.resolve(text, _costs_place(text))
                if costs.setdefault(name, cost) != cost:
                    raise InputError(f"costs: {name} has two costs. Keep one.")
        for name, cost in costs.items():
            self.nodes[name] = self.nodes[name]._replace(cost=cost)

    def _set_targets(self, protocol: Protocol) -> None:
        if isinstance(protocol.targets, Path):
            source = self._load(protocol.targets)
            pairs = self.on_edges(read_targets(source, self.names), source.name)
        else:
            pairs = self.on_edges(protocol.targets or (), "targets")
        self.settings = self.settings._replace(
            all_targets=not (pairs or protocol.among or protocol.around),
            among=resolve_nodes(self.names, protocol.among, "among"),
            around=resolve_nodes(self.names, protocol.around, "around"),
            hops=protocol.hops,
        )
        named = {edge_of(*pair) for pair in pairs}
        self.mark_targets(named | chosen_by_rule(self.settings, self.rows))

    def require_complete(self) -> None:
        if not any(row.target for row in self.rows.values()):
            raise InputError(
                "That leaves no target: no edge of the graph is among those named. "
                "Name some edges with targets, among or around."
            )
        prices = prices_of(self.settings, list(self.nodes.values()))
        joined = {end for edge in self.rows for end in edge}
        usable = (name for name in sorted(joined) if not self.nodes[name].forbidden)
        if missing := unpriced(prices, usable):
            raise InputError(
                f"There is no cost for {listed(missing)}. Give each its cost, or set default_cost "
                "(--default-cost) for all that are not listed."
            )


def _costs_place(text: str) -> str:
    # In TOML, every line below [costs] belongs to it.
    return "costs (put other keys above [costs])" if text in Protocol.model_fields else "costs"
