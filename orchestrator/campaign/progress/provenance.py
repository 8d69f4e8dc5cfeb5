"""Who found what, and why each arc holds, in plain sentences."""

from collections.abc import Iterable

from orchestrator.campaign.evidence.knowledge import Knowledge, Result
from orchestrator.campaign.evidence.model import Verdict
from orchestrator.campaign.evidence.models import model_of
from orchestrator.campaign.naming import experiment_id
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import Arc, edge_of
from orchestrator.remedies import option
from orchestrator.storage.reader import Reader
from orchestrator.wording import arc_text, chance_text, collider_text, listed, path_text, seen_text

_CONFIRMATIONS_NAMED = 5
_IMPORTED_AS = {
    "bidirected": "The imported graph has an arrowhead at both ends.",
    "feedback": "The imported graph has both directions.",
}
_GUESS = "the repair had to pick a direction, and no measurement settles it"


class Provenance:
    """For a set of edges. Without a reader there is no history yet."""

    def __init__(
        self, reader: Reader | None, knowledge: Knowledge, states: Iterable[EdgeState]
    ) -> None:
        self._knowledge, self._model = knowledge, model_of(knowledge)
        self._known = {edge_of(r.cause, r.effect): r for r in (reader.known() if reader else ())}
        results = (r for state in states for r in knowledge.results_on.get(state.edge, ()))
        events = {row.event for row in self._known.values()} | {r.event for r in results}
        self._events = reader.events_numbered(events) if reader else {}
        self._from_dag = bool(reader and reader.settings().from_dag)

    def experiments(self, state: EdgeState) -> list[str]:
        return [experiment_id(result.experiment) for result in self._model.backing(state)]

    def sentence(self, state: EdgeState) -> str:
        assert state.arc is not None
        sentences = [f"{arc_text(state.arc)} {self._ground(state)}.", self.dissent(state)]
        if (known := self._known.get(state.edge)) and known.cause != state.cause:
            stated = f"{arc_text(state.arc[::-1])} was stated as known {self.by(known.event)}"
            sentences.append(f"{stated}, and had to be given up.")
        return " ".join(filter(None, sentences))

    def readout(self, result: Result) -> str:
        """One result, with who entered it."""
        text = f"{readout_text(result)}; recorded {self.by(result.event)}"
        return f'{text} with the note "{result.note}".' if result.note else f"{text}."

    def dissent(self, state: EdgeState) -> str:
        """What the import says, where the campaign does not hold the same."""
        stated = state.imported_arc
        if not stated or stated == state.arc:
            return _IMPORTED_AS.get(state.imported, "")
        verdict = self._model.verdict(state.edge)
        ending = (
            ""
            if verdict.claims or verdict.probability is not None
            else ", which had to be given up"
        )
        return f"The imported graph has {arc_text(stated)}{ending}."

    def by(self, number: int) -> str:
        if event := self._events.get(number):
            return f"by {event.person} on {event.at[:10]}"
        return f"in event {number}, which is missing from the log"

    def _ground(self, state: EdgeState) -> str:
        assert state.arc is not None
        if state.basis == "measured":
            return self._measurement(self._model.backing(state))
        if state.basis == "weighed":
            return self._weight(state)
        if state.basis == "known":
            known = self._known.get(state.edge)
            ground = (
                f"was known beforehand, as stated {self.by(known.event)}" if known else "is known"
            )
            return ground + (
                ", but is only assumed: other known arrows rival it" if state.assumed else ""
            )
        if state.basis == "imported" and state.assumed:
            return "is imported, but only assumed: an equally small repair would give it up"
        if state.basis == "imported" and self._from_dag:
            return (
                "follows from where inputs converge in the starting graph, as observation can show"
            )
        if state.basis == "imported":
            return "is given in the imported graph"
        if state.basis == "guessed":
            source = "the imported file marks it as a guess" if state.doubted else _GUESS
            return f"is only assumed: {source}"
        assert state.premises is not None
        follows = derivation_text(state.arc, state.rule, state.premises)
        return f"is only assumed. It {follows}" if state.assumed else follows

    def _measurement(self, results: list[Result]) -> str:
        if not results:
            return "is among the results entered now"
        first, *later = results
        text = (
            f"was measured in {experiment_id(first.experiment)} "
            f"(perturbing {listed(first.perturbed)}), recorded {self.by(first.event)}"
        )
        if first.note:
            text += f' with the note "{first.note}"'
        if later:
            names = (experiment_id(result.experiment) for result in later)
            text += f", and confirmed in {listed(names, _CONFIRMATIONS_NAMED)}"
        if response := next((result for result in results if result.moved), None):
            return (
                f"{text}. It is read from a response: {seen_text(response.measured, response.seen)}"
            )
        return f"{text}. It is read from no change alone: {seen_text(first.measured, first.seen)}"

    def _weight(self, state: EdgeState) -> str:
        verdict = self._model.verdict(state.edge)
        grounds = [
            f"{kind} in {listed(names, _CONFIRMATIONS_NAMED)}"
            for kind, moved in (("a response", True), ("no change", False))
            if (
                names := [
                    experiment_id(r.experiment) for r in verdict.supporting if r.moved == moved
                ]
            )
        ]
        if state.premises:
            grounds.append(f"{listed(map(arc_text, state.premises))}, from which it follows")
        elif verdict.rests_on_graph:
            grounds.append("how well the starting graph has stood its tests")
        given = ", and on ".join(grounds) or "the results nearby"
        caveat = "" if verdict.footing == "seen" else ", so this holds only if the link is real"
        return f"has a probability of {chance_of(verdict)}. It rests on {given}. " + (
            f"The effect was {verdict.footing}{caveat}"
        )


def chance_of(verdict: Verdict) -> str:
    """Empty where results are not weighed."""
    return "" if verdict.probability is None else chance_text(verdict.probability, verdict.exact)


def odds_text(verdict: Verdict) -> str:
    """Of an edge that does not count: its likelier direction, and how likely that is."""
    if verdict.finding == "both ways":
        return "Each end moves the other."
    if verdict.finding == "no effect seen" and not verdict.leans:
        return "Neither end moves the other."
    if verdict.leans:
        return f"{arc_text(verdict.about)} has a probability of {chance_of(verdict)}."
    return "" if verdict.probability is None else "The results favour neither direction."


def claims_text(verdict: Verdict) -> str:
    """What became of the directions that the graph states."""
    return " ".join(
        f"The stated direction, {arc_text(claim)}: {outcome}."
        for claim, outcome in verdict.claims.items()
        if outcome
    )


def detour_text(path: list[Arc]) -> str:
    return f"The response could also have come by {path_text(path)}."


def readout_text(result: Result) -> str:
    perturbed = listed(result.perturbed)
    seen = seen_text(result.measured, result.seen)
    return f"In {experiment_id(result.experiment)} (perturbing {perturbed}), {seen}"


def against_text(result: Result) -> str:
    assert result.reading is not None
    return f"{readout_text(result)}. That speaks for {arc_text(result.reading)}."


def newly_against(before: Knowledge, after: Knowledge) -> list[str]:
    """A warning for each result that a firm arc has come to contradict, and each arc turned."""
    warnings = []
    for key, result in after.results.items():
        is_new = result != before.results.get(key)
        if result.overrides and is_new and _silence_became_fact(after, result):
            warnings.append(
                f"{against_text(result)} Through the override this counts as certain, though a "
                f"real effect can fail to show. Check it by perturbing {result.measured}."
            )
        if result.held == "against" and is_new:
            rivals = [r for r in after.results_on.get(result.edge, ()) if r.arc]
            remedy = f"To let it outrank the graph, enter it again with {option('override', True)}."
            if not result.moved:
                remedy = (
                    f"A real effect can fail to show, so first perturb {result.measured}. {remedy}"
                )
            if result.overrides or any(rival.overrides for rival in rivals):
                names = listed(experiment_id(rival.experiment) for rival in rivals)
                remedy = f"It does not outweigh {names or 'the others'}: retract any that is wrong."
            warnings.append(
                f"{against_text(result)} It contradicts the graph, so it is kept but changes "
                f"nothing. {remedy}"
            )
    # An arc that pointed the other way a moment ago is reported as turned already.
    turned = model_of(after).reversed_arcs()
    held = {state.edge for state in before.edges.values() if state.arc} if turned else ()
    if fresh := [arc for arc in turned if edge_of(*arc) not in held]:
        warnings.append(f"The starting graph has the reverse of {listed(map(arc_text, fresh))}.")
    return warnings


def _silence_became_fact(knowledge: Knowledge, override: Result) -> bool:
    state, arc = knowledge.edges.get(override.edge), override.arc
    is_fact = state is not None and state.basis == "measured" and state.arc == arc
    return bool(arc and is_fact and knowledge.rules.confidence and knowledge.footing(arc) != "seen")


def derivation_text(arc: Arc, rule: int | None, premises: tuple[Arc, ...]) -> str:
    cause, effect = arc
    if rule == 1:
        collider = collider_text((premises[0][0], cause, effect))
        otherwise = f"make {collider}, two unlinked causes of one effect, which the graph rules out"
    elif rule == 2:
        otherwise = "close a feedback loop"
    else:
        otherwise = (
            f"force a feedback loop, or two unlinked causes of {cause}, which the graph rules out"
        )
    return f"follows from {listed(map(arc_text, premises))}: the reverse would {otherwise}"
