"""Applying a protocol's keys. Creating a campaign and amending one both go through here."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from orchestrator.campaign.evidence.knowledge import Edges, Knowledge, Perturbations
from orchestrator.campaign.naming import PairLike, one_line, resolve_nodes
from orchestrator.campaign.progress.snapshot import forbidden_nodes
from orchestrator.campaign.protocol import File, Protocol
from orchestrator.campaign.setup.targets import chosen_by_rule, pairs_on_edges
from orchestrator.campaign.state.money import prices_of, unpriced
from orchestrator.campaign.state.store import rules_of
from orchestrator.errors import InputError
from orchestrator.formats.names import NameIndex, check_name, fold
from orchestrator.formats.source import Source, load
from orchestrator.formats.table.lists import (
    read_aliases,
    read_costs,
    read_nodes,
    read_perturbations,
    read_reagents,
    read_targets,
)
from orchestrator.graphs.pdag import Arc, Edge, edge_of
from orchestrator.remedies import option
from orchestrator.storage.records import NodeRow, Settings
from orchestrator.wording import counted, listed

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
    "confidence",
    "error_rate",
    "silent_rate",
    "repeats",
    "rounds",
    "links_only",
    "calibrate",
    "perturbation",
)
_CALIBRATED_CONFIDENCE = 0.95
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")
TARGET_KEYS = {"targets", "among", "around"}


@dataclass
class Design:
    """All that a protocol decides, before it is stored."""

    settings: Settings
    nodes: dict[str, NodeRow]
    edges: Edges
    known: set[Arc] = field(default_factory=set)
    former_nodes: dict[str, NodeRow] = field(default_factory=dict)
    sources: list[Source] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    encoding: str | None = None

    @property
    def names(self) -> NameIndex:
        return NameIndex(self.nodes)

    def targets(self) -> set[Edge]:
        return {edge for edge, row in self.edges.items() if row.target}

    def target_count(self) -> int:
        return sum(row.target for row in self.edges.values())

    def knowledge(self) -> Knowledge:
        """What is given, before anything is concluded from it."""
        by_node = {name: row.perturbation for name, row in self.nodes.items() if row.perturbation}
        perturbations = Perturbations(self.settings.perturbation, by_node)
        return Knowledge(
            rules_of(self.settings), self.edges, frozenset(self.known), perturbations=perturbations
        )

    def apply(self, protocol: Protocol, event: int) -> None:
        """Take over the keys that the protocol states, other than its graph."""
        self.encoding = protocol.encoding
        stated = protocol.model_fields_set
        plain: dict[str, Any] = {key: getattr(protocol, key) for key in PLAIN_KEYS if key in stated}
        plain["name"] = one_line(plain.get("name") or "") or self.settings.name
        self.settings = self.settings._replace(**plain)
        if self.settings.calibrate and self.settings.confidence is None:
            if "confidence" in stated and "calibrate" not in stated:
                raise InputError(
                    f"Calibration needs a confidence. Add {option('calibrate', False)}."
                )
            self.settings = self.settings._replace(confidence=_CALIBRATED_CONFIDENCE)
        since = (
            None if rules_of(self.settings).takes_facts else self.settings.weighed_since or event
        )
        self.settings = self.settings._replace(weighed_since=since)
        if "costs" in stated:
            self._set_costs(protocol)
        if "aliases" in stated:
            self._add_aliases(protocol.aliases)
        for key in sorted(stated & {"forbidden", "unmeasurable"}):
            chosen = self.nodes_in(getattr(protocol, key), key)
            self.mark_nodes(self.nodes, **{key: False})
            self.mark_nodes(chosen, **{key: True})
        if "allowed" in stated:
            allowed = (
                None if protocol.allowed is None else self.nodes_in(protocol.allowed, "allowed")
            )
            self.settings = self.settings._replace(allowed=allowed)
        if "known" in stated:
            self.known = set(self.on_edges(protocol.known, "known"))
        if protocol.hops != 1 and not protocol.around:
            raise InputError("hops says how far to go from the nodes in `around`: name them too.")
        if stated & TARGET_KEYS:
            self._set_targets(protocol)

    def on_edges(self, pairs: Iterable[PairLike], where: str) -> list[Arc]:
        return pairs_on_edges(self.names, pairs, self.edges, where)

    def nodes_in(self, given: list[str] | File | None, key: str) -> tuple[str, ...]:
        """The nodes of a list, or of the file that it names."""
        names = self.names
        if isinstance(given, list) and len(given) == 1 and not names.find(given[0]):
            file = Path(given[0])
            given = file if file.suffix.lower() in _TABLE_ENDINGS or os.path.isfile(file) else given  # noqa: PTH113
        if not isinstance(given, File):
            return resolve_nodes(names, given or (), key)
        # A lab's library of reagents, or of assays, is larger than its graph.
        nodes = tuple(sorted(read_nodes(self._load(given), names, skip_unknown=True)))
        self.notes.append(
            f"{key}: {given.name} names {counted(len(nodes), 'node')} of the graph "
            f"({listed(nodes)})."
        )
        return nodes

    def mark_nodes(self, names: Iterable[str], **marks: Any) -> None:
        for name in names:
            self.nodes[name] = self.nodes[name]._replace(**marks)

    def mark_targets(self, targets: set[Edge]) -> None:
        self.edges = {
            edge: row if row.target == (edge in targets) else row._replace(target=not row.target)
            for edge, row in self.edges.items()
        }

    def _load(self, path: File) -> Source:
        self.sources.append(load(path, self.encoding))
        return self.sources[-1]

    def _set_costs(self, protocol: Protocol) -> None:
        names = self.names
        if protocol.costs is None:
            self.nodes = {name: row._replace(cost=None) for name, row in self.nodes.items()}
            return
        if isinstance(protocol.costs, File):
            source = self._load(protocol.costs)
            costs = read_costs(source, names)
            for name, reagent in read_reagents(source, names).items():
                self.mark_nodes([name], reagent=one_line(reagent))
            for name, kind in read_perturbations(source, names).items():
                self.mark_nodes([name], perturbation=kind)
        else:
            costs = {}
            for text, cost in protocol.costs.items():
                name = names.resolve(text, _costs_place(text))
                if costs.setdefault(name, cost) != cost:
                    raise InputError(f"costs: {name} has two costs. Keep one.")
        for name, cost in costs.items():
            self.nodes[name] = self.nodes[name]._replace(cost=cost)

    def _add_aliases(self, given: dict[str, str] | Path | None) -> None:
        """Those on record stay, unless there are to be none."""
        names = self.names
        aliases = {fold(pair[0]): pair for pair in self.settings.aliases if given is not None}
        pairs = read_aliases(self._load(given), names) if isinstance(given, Path) else given or {}
        for text, meant in pairs.items():
            alias, node = check_name(text, "aliases"), names.resolve(meant, "aliases")
            if (other := names.find(alias)) not in (None, node):
                raise InputError(f"aliases: {other} is a node itself, so it cannot mean {node}.")
            aliases[fold(alias)] = alias, node
        self.settings = self.settings._replace(aliases=tuple(sorted(aliases.values())))

    def _set_targets(self, protocol: Protocol) -> None:
        if isinstance(protocol.targets, File):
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
        self.mark_targets(named | chosen_by_rule(self.settings, self.edges))

    def require_complete(self) -> None:
        if not any(row.target for row in self.edges.values()):
            raise InputError(
                "That leaves nothing to settle: no link of the graph is among those named. "
                "Name some links with targets, among or around."
            )
        prices = prices_of(self.settings, list(self.nodes.values()))
        usable = sorted(self.nodes.keys() - forbidden_nodes(self.settings, self.nodes))
        if missing := unpriced(prices, usable):
            joined = set().union(*self.edges)
            missing = [node for node in missing if node in joined]
        if missing:
            raise InputError(
                f"There is no cost for {listed(missing)}. Give each its cost, or set "
                f"{option('default_cost')} for all that are not listed."
            )


def _costs_place(text: str) -> str:
    # In TOML, every line below [costs] belongs to it.
    return "costs (put other keys above [costs])" if text in Protocol.model_fields else "costs"
