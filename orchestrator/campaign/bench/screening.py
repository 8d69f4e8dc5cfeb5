"""Sorting an experiment's results into the new, the repeated and the impossible."""

from dataclasses import dataclass, field

from orchestrator.campaign.bench.entries import Faults, Observation, Results
from orchestrator.campaign.setup.targets import not_an_edge
from orchestrator.campaign.state.knowledge import Rows, by_edge
from orchestrator.graphs.pdag import cuts
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import ReadoutRow
from orchestrator.wording import arc_text, edge_text, listed, typed_pair


@dataclass
class Sifted:
    results: Results
    fresh: list[Observation] = field(default_factory=list)
    repeated: int = 0
    notes: list[str] = field(default_factory=list)
    """The notes that are not on record yet."""
    renoted: list[ReadoutRow] = field(default_factory=list)
    """Read-outs that change in nothing but their note."""


@dataclass
class Sieve:
    reader: Reader
    faults: Faults
    warnings: list[str]
    rows: Rows = field(default_factory=dict)
    """The edges at the perturbed nodes."""

    def sift(self, results: Results) -> Sifted:
        sifted, experiment = Sifted(results), results.experiment
        earlier = {row.edge: row for row in self.reader.readouts_of([experiment.number])}
        retracted = {
            (row.edge, row.arc): row.event for row in self.reader.retractions(experiment.number)
        }
        self.rows |= by_edge(self.reader.edges_at(experiment.nodes))
        directed = {seen.edge for seen in results.observations if seen.arc}
        for seen in results.observations:
            before = earlier.get(seen.edge)
            if before and before.outcome != "awaited" and before.arc == seen.arc:
                sifted.repeated += 1
            elif before and before.arc and not seen.arc:
                self.warnings.append(still_stands(results.name, before.arc))
            elif seen.row and (event := retracted.get((seen.edge, seen.arc))):
                # An old sheet must not quietly undo a retraction; typing the arc again does.
                self.warnings.append(
                    f"Row {seen.row} was left out: that result of {results.name} was retracted in "
                    f"event {event}. To reinstate it, enter it with `record {results.name}`."
                )
            elif not seen.arc and seen.edge in directed:
                text = f"{edge_text(seen.edge)} has both a direction and 'unclear'. Keep one."
                self.faults.add(seen.row, text)
            elif self._can_have_been_read(results, seen, was_asked_for=before is not None):
                sifted.fresh.append(seen)
        fresh = {seen.edge for seen in sifted.fresh}
        for edge, note in results.notes.items():
            before = earlier.get(edge) if edge else None
            if before is None or before.note != note:
                sifted.notes.append(note)
                if before and edge not in fresh:
                    sifted.renoted.append(before._replace(note=note))
        return sifted

    def _can_have_been_read(self, results: Results, seen: Observation, was_asked_for: bool) -> bool:
        pair, nodes = seen.arc or seen.edge, results.experiment.nodes
        if seen.edge in self.rows and cuts(set(nodes), seen.edge):
            return True
        if was_asked_for:
            self.warnings.append(
                f"{edge_text(seen.edge)} has since been dropped from the graph. Its result stays "
                "on record, and counts if the edge comes back."
            )
            return True
        nearby = self.reader.pairs_at(pair[:1])
        if seen.edge not in nearby:
            self.faults.add(seen.row, not_an_edge(pair, nearby))
            return False
        name = "This work" if results.unproposed else results.name
        ends = "both ends" if set(seen.edge) <= set(nodes) else "neither end"
        self.faults.add(
            seen.row,
            f"{name} perturbed {listed(nodes)}, {ends} of {edge_text(seen.edge)}, so it cannot "
            "show that direction: exactly one end must be perturbed. Check the experiment.",
        )
        return False


def still_stands(name: str, arc: tuple[str, str]) -> str:
    return (
        f"{name} already has {arc_text(arc)}, which still stands. If it no longer holds, "
        f"withdraw it with `retract {name} --arc {typed_pair(arc)}`."
    )
