"""Facts that cannot all hold, in words, with the ways out."""

from collections.abc import Collection, Iterable

from orchestrator.campaign.evidence.inference import Clash, against, extend
from orchestrator.campaign.evidence.knowledge import Knowledge, graph_of
from orchestrator.campaign.naming import experiment_id
from orchestrator.campaign.progress.advice import WHY
from orchestrator.campaign.progress.provenance import Provenance
from orchestrator.errors import ConflictError
from orchestrator.graphs.cycles import shortest_cycle
from orchestrator.graphs.pdag import Arc, edge_of
from orchestrator.graphs.repair.evidence import Reason
from orchestrator.remedies import Step, option, suggest
from orchestrator.storage.reader import Reader
from orchestrator.wording import arc_text, bulleted, listed

_FACTS_SHOWN = 8
_FEEDBACK = "feedback, which this method cannot represent."


class Conflicts:
    """``knowledge`` is as it stood before the arcs that clash."""

    def __init__(self, reader: Reader | None, knowledge: Knowledge, clashes: list[Clash]) -> None:
        self._clashes, self._knowledge = clashes, knowledge
        facts = (state for clash in clashes for state in clash.facts)
        self._provenance = Provenance(reader, knowledge, facts)

    def text(self, clash: Clash) -> str:
        if clash.kind == "graph":
            what = "contradicts the graph. It cannot hold together with:"
        elif clash.kind == "firm arcs":
            what = "replaces a guess, but then these would have to be given up too:"
        elif len(clash.facts) == 1:
            what = (
                "contradicts another measurement. If both are right, the two nodes regulate each "
                f"other: {_FEEDBACK}"
            )
        else:
            what = f"closes a loop of measured arrows. If all are right, this is {_FEEDBACK}"
        facts = map(self._provenance.sentence, clash.facts)
        return bulleted(f"{arc_text(clash.arc)} {what}", facts, _FACTS_SHOWN)

    def withdrawals(self) -> list[Step]:
        """The ways out that give up something on record."""
        return list(dict.fromkeys(step for c in self._clashes for step in self._withdrawals(c)))

    def ways_out(self) -> list[Step]:
        """For results that are being entered."""
        steps = self.withdrawals()
        text = "If you cannot tell which is wrong, have all results weighed, then enter this again:"
        steps.append(suggest(text, "amend", confidence=0.95, reason="results disagree"))
        if any(clash.kind != "loop" for clash in self._clashes):
            text = (
                f"If the result is right, it outranks the graph: repeat it with "
                f"{option('override', True)} and {option('reason')}. "
                f"Add {option('dry_run', True)} to see first what that would change."
            )
            steps.append(Step(text))
        return steps

    def _withdrawals(self, clash: Clash) -> Iterable[Step]:
        for state in clash.facts[:_FACTS_SHOWN]:
            assert state.arc is not None
            text = f"If {arc_text(state.arc)} is wrong, withdraw it:"
            for experiment in self._provenance.experiments(state):
                yield suggest(text, "retract", experiment, arcs=[state.arc], reason=WHY)
            if state.basis == "known":
                yield suggest(text, "amend", drop_known=[state.arc], reason=WHY)
        for result in self._knowledge.results_on.get(edge_of(*clash.arc), ()):
            if result.arc == clash.arc:
                text, name = (
                    f"If {arc_text(clash.arc)} is wrong, withdraw it:",
                    experiment_id(result.experiment),
                )
                yield suggest(text, "retract", name, arcs=[clash.arc], reason=WHY)
        if clash.kind == "loop":
            text = "If the feedback is real, take one link of the loop out of the campaign:"
            yield suggest(text, "amend", drop_edges=[clash.arc], reason=WHY)


def require_known_to_fit(
    reader: Reader | None, knowledge: Knowledge, known: Collection[Arc], *, may_repair: bool
) -> None:
    """Known arcs may replace guesses and, with repair, imported arcs; never measurements."""
    if cycle := shortest_cycle(sorted({*known, *knowledge.measured_arcs()})):
        loop = listed(f"{arc_text(a)} ({'known' if a in known else 'measured'})" for a in cycle)
        raise ConflictError(
            f"{loop} form a feedback loop, which this method cannot represent. "
            "Leave out one of the known arrows, or retract a measurement that is wrong."
        )
    if may_repair:
        return
    trial = dict(knowledge.edges)
    for arc in extend(trial, graph_of(trial.values()), sorted(known), Reason("known")):
        if not trial[edge_of(*arc)].assumed:
            clash = against(trial, arc)
            raise ConflictError(
                f"The known arrow {Conflicts(reader, knowledge, [clash]).text(clash)}",
                Step(
                    f"Correct it, or add {option('repair', True)} to let it outrank the imported "
                    "graph."
                ),
            )
