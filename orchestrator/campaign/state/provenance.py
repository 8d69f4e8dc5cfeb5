"""Tracing an arc back to its evidence, and saying each link in a plain sentence."""

from collections import defaultdict
from collections.abc import Iterable

from orchestrator.campaign.naming import experiment_id
from orchestrator.campaign.state.knowledge import Rows
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import Edge, edge_of
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import ReadoutRow
from orchestrator.wording import arc_text, collider_text, listed

_CONFIRMATIONS_NAMED = 5
_IMPORTED_AS = {
    "bidirected": "The imported graph has an arrowhead at both ends.",
    "feedback": "The imported graph has both directions.",
}


def chain_to(rows: Rows, edge: Edge) -> list[EdgeState]:
    """The arc on this edge and all that it rests on, each after its premises."""
    chain: dict[Edge, EdgeState] = {}
    stack, expanded = [edge], set()
    while stack:
        row = rows[stack[-1]]
        waiting = [e for premise in row.premises or () if (e := edge_of(*premise)) not in chain]
        # Once only, so that premises edited into a circle cannot keep this going.
        if waiting and row.edge not in expanded:
            expanded.add(row.edge)
            stack.extend(reversed(waiting))
        else:
            chain[stack.pop()] = row
    return list(chain.values())


class Provenance:
    """Who found what, for a set of edges. Without a reader there is no history yet."""

    def __init__(self, reader: Reader | None, rows: Iterable[EdgeState]) -> None:
        self._results: dict[Edge, list[ReadoutRow]] = defaultdict(list)
        if reader is None:
            self._known = {}
            return
        measured = (row.edge for row in rows if row.basis == "measured")
        for result in sorted(reader.readouts_on(measured), key=lambda result: result.event):
            if result.outcome == "arc":
                self._results[result.edge].append(result)
        first = [results[0] for results in self._results.values()]
        self._known = {edge_of(row.cause, row.effect): row for row in reader.known()}
        self._events = reader.events_numbered(
            [row.event for row in self._known.values()] + [result.event for result in first]
        )
        self._experiments = reader.experiments_numbered(result.experiment for result in first)

    def experiments(self, edge: Edge) -> list[str]:
        """The experiments with a standing measurement of the edge."""
        return [experiment_id(result.experiment) for result in self._results.get(edge, ())]

    def sentence(self, row: EdgeState) -> str:
        assert row.arc is not None
        sentences = [f"{arc_text(row.arc)} {self._ground(row)}.", dissent(row)]
        if (known := self._known.get(row.edge)) and known.cause != row.cause:
            stated = f"{arc_text(row.arc[::-1])} was stated as known {self._by(known.event)}"
            sentences.append(f"{stated}, and had to be given up.")
        return " ".join(filter(None, sentences))

    def _ground(self, row: EdgeState) -> str:
        if row.basis == "measured":
            return self._measurement(row.edge)
        if row.basis == "known":
            known = self._known.get(row.edge)
            return (
                f"was known beforehand, as stated {self._by(known.event)}" if known else "is known"
            )
        if row.basis == "imported" and row.assumed:
            return "is imported, but only assumed: an equally small repair would give it up"
        if row.basis == "imported":
            return "is given in the imported graph"
        if row.basis == "guessed":
            source = "the imported file marks it as a guess" if row.doubted else _GUESS
            return f"is only assumed: {source}"
        return ("is only assumed. It " if row.assumed else "") + _derivation(row)

    def _measurement(self, edge: Edge) -> str:
        if edge not in self._results:
            return "is among the results entered now"
        first, *later = self.experiments(edge)
        result = self._results[edge][0]
        perturbed = listed(self._experiments[result.experiment].nodes)
        text = (
            f"was measured in {first} (perturbing {perturbed}), recorded {self._by(result.event)}"
        )
        if result.note:
            text += f' with the note "{result.note}"'
        return text + (f", and confirmed in {listed(later, _CONFIRMATIONS_NAMED)}" if later else "")

    def _by(self, number: int) -> str:
        if event := self._events.get(number):
            return f"by {event.person} on {event.at[:10]}"
        return f"in event {number}, which is missing from the log"


_GUESS = "the repair had to pick a direction, and no measurement settles it"


def dissent(row: EdgeState) -> str:
    """What the import says, where the campaign has departed from it."""
    if row.imported_arc and row.imported_arc != row.arc:
        return f"The imported graph has {arc_text(row.imported_arc)}, which had to be given up."
    return _IMPORTED_AS.get(row.imported, "")


def _derivation(row: EdgeState) -> str:
    assert row.arc is not None
    assert row.premises is not None
    cause, effect = row.arc
    if row.rule == 1:
        collider = collider_text((row.premises[0][0], cause, effect))
        otherwise = (
            f"make {collider}, two unlinked causes of one effect, which the import rules out"
        )
    elif row.rule == 2:
        otherwise = "close a feedback loop"
    else:
        otherwise = (
            f"force a feedback loop, or two unlinked causes of {cause}, which the import rules out"
        )
    return (
        f"follows from {listed(map(arc_text, row.premises))} (Meek's rule {row.rule}): "
        f"the reverse would {otherwise}"
    )
