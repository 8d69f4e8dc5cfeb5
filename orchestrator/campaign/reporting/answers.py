"""Each link in words: a short row in the table of answers, and the details that a click shows."""

import re
from collections import defaultdict
from collections.abc import Iterator

from orchestrator.campaign.analysis.explain import Explainer
from orchestrator.campaign.evidence.knowledge import Result
from orchestrator.campaign.evidence.model import Verdict
from orchestrator.campaign.progress.provenance import Provenance, chance_of, odds_text
from orchestrator.campaign.reporting.experiments import Measured
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import Edge, edge_of
from orchestrator.remedies import suggest
from orchestrator.report.view import Answer, EdgeDetails, EdgeStyle, Effect, Listing
from orchestrator.storage.reader import Reader
from orchestrator.wording import arc_text, counted, edge_text, figures_text, listed, path_text

MOST_TARGETS = 1000
_MOST_PREMISES = 8
_MOST_READOUTS = 6
_MOST_ARCS_PER_RULE = 60
_MOST_IN_A_NOTE = 4
_SIGNS = {1: "activates", -1: "inhibits"}
_UNUSED = {"failed": "reagent in doubt", "ambiguous": "another path", None: "unclear"}


class Answers:
    """The words for the links to settle and the drawn ones, gathered in a few queries."""

    def __init__(
        self, reader: Reader, explainer: Explainer, measured: Measured, targets: list[Edge]
    ) -> None:
        self._explainer, self._knowledge = explainer, explainer.knowledge
        knowledge, self._measured = explainer.knowledge, measured
        tested = (knowledge.edges[edge] for edge in knowledge.results_on)
        self._provenance = Provenance(reader, knowledge, tested)
        self._retracted, self._reversed = reader.retracted_edges(), set(explainer.status.reversed)
        self._verdicts = sorted(map(self._verdict, targets[:MOST_TARGETS]), key=self._doubt)
        self.listed = [verdict.state for verdict in self._verdicts]

    def table(self) -> Listing[Answer]:
        shown, total = len(self.listed), self._explainer.status.targets.total
        text = (
            f"These are {shown:,} of {total:,} links to settle: those drawn, then those with "
            "results before others. For all of them, with their evidence:"
        )
        rest = suggest(text, "export", output="graph.csv")
        return Listing(list(map(self._answer, self._verdicts)), rest if shown < total else None)

    def rules(self) -> list[str]:
        """For the appendix: which of the listed arcs followed by which rule."""
        arcs = defaultdict(list)
        for state in self.listed:
            if state.rule and state.arc:
                arcs[state.rule].append(arc_text(state.arc))
        return [f"Rule {n}: {listed(arcs[n], _MOST_ARCS_PER_RULE)}." for n in sorted(arcs)]

    def details(self, edge: Edge, style: EdgeStyle | None, changes: list[str]) -> EdgeDetails:
        explainer, states = self._explainer, self._knowledge.edges
        if (state := states.get(edge)) is None:
            sentences = ["It is no longer in the graph.", *explainer.past(edge)]
            return EdgeDetails(edge_text(edge), None, sentences, {"How it changed": changes})
        nearest = [edge]
        # The list grows as it is read, which visits the nearest premises first.
        for link in nearest:
            if len(nearest) > _MOST_PREMISES + 1:
                break
            premises = (edge_of(*arc) for arc in states[link].premises or ())
            nearest += [premise for premise in premises if premise not in nearest]
        results = [result for result in self._knowledge.results_on.get(edge, ()) if result.is_clear]
        if state.basis == "measured" and len(results) == 1 and not results[0].figures:
            results = []
        lists = {
            "Its read-outs": list(map(self._readout, results[-_MOST_READOUTS:])),
            "It rests on": [self._sentence(states[e]) for e in nearest[1 : _MOST_PREMISES + 1]],
            "How it changed": changes,
        }
        sentences = [self._sentence(state), *explainer.caveats(state), *explainer.past(edge)]
        sentences += explainer.outlook(state)
        further = None
        if len(nearest) > _MOST_PREMISES + 1 or len(results) > _MOST_READOUTS:
            further = suggest("There is more. To see all of it:", "explain", *edge, all=True)
        name = arc_text(state.arc) if state.arc else edge_text(edge)
        return EdgeDetails(name, style, sentences, lists, further)

    def _readout(self, result: Result) -> str:
        text = self._provenance.readout(result)
        if result.figures and (effect := self._measured.effect(result.experiment, result.measured)):
            return f"{text} Effect: {figures_text(result.figures, effect.unit)}."
        return text

    def _sentence(self, state: EdgeState) -> str:
        provenance = self._provenance
        if state.arc:
            # The number means nothing at the bench. The appendix has it.
            return re.sub(r" \(Meek's rule \d\)", "", provenance.sentence(state))
        odds = odds_text(self._explainer.verdict(state.edge))
        return " ".join(filter(None, ["It is open.", odds, provenance.dissent(state)]))

    def _verdict(self, edge: Edge) -> Verdict:
        """Where nothing favours a direction, it speaks of the stated one, or of one tested."""
        tested = (result.readout for result in self._knowledge.results_on.get(edge, ()))
        asked = self._knowledge.edges[edge].imported_arc or next(tested, None)
        return self._explainer.verdict(edge, asked)

    def _doubt(self, verdict: Verdict) -> tuple[object, ...]:
        """The surest come first. Without probabilities, those with most responses do."""
        grounds, state = self._explainer.grounds, verdict.state
        under = grounds.edges_under(state.edge)
        return (
            *(not verdict.settled, state.arc is None, -(verdict.probability or 0)),
            *(-self._knowledge.tally(verdict.about).moved, not under),
            *(grounds.lacks_response(under), bool(grounds.lone(under)), verdict.about),
        )

    def _answer(self, verdict: Verdict) -> Answer:
        state, name, footing = verdict.state, arc_text(verdict.about), str(verdict.footing)
        results = self._knowledge.results_on.get(state.edge, ())
        own = [result for result in results if result.readout == verdict.about]
        if state.arc is None and verdict.finding == "both ways":
            name = " ⇄ ".join(verdict.about)
        elif state.arc is None:
            name = (
                f"{name}?" if results or verdict.claims or verdict.leans else edge_text(state.edge)
            )
        notes = [*self._findings(verdict), *self._grounds(verdict, own)]
        sureness = self._sureness(verdict)
        return Answer(state.edge, name, sureness, footing, self._effect(verdict), notes)

    def _effect(self, verdict: Verdict) -> Effect | None:
        """The latest response with the cause perturbed, from a trusted experiment if any is."""
        seen = [r for r in verdict.supporting if r.readout == verdict.about and r.figures]
        seen.sort(key=lambda result: not self._measured.doubt(result.experiment))
        return self._measured.effect(seen[-1].experiment, seen[-1].measured) if seen else None

    def _sureness(self, verdict: Verdict) -> str:
        state, grounds, chance = verdict.state, self._explainer.grounds, chance_of(verdict)
        under = grounds.edges_under(state.edge)
        if state.arc is None:
            if verdict.finding == "both ways":
                return "both ways"
            return f"open, {chance}" if chance and verdict.probability != 0.5 else "open"
        if state.assumed:
            return "only assumed"
        if chance or not under:
            words = chance or "taken on trust"
        elif state.basis == "derived":
            words = "followed from others"
        else:
            count = len(grounds.readouts(under))
            words = "single read-out" if count == 1 else counted(count, "read-out")
        return words if verdict.settled else f"{words}, unconfirmed"

    def _findings(self, verdict: Verdict) -> Iterator[tuple[str, str]]:
        state = verdict.state
        if verdict.sign and state.arc:
            yield _SIGNS[verdict.sign], ""
        for claim, outcome in verdict.claims.items():
            if outcome and (
                claim != verdict.about or outcome not in ("no effect seen", "both ways")
            ):
                yield outcome, "" if claim == verdict.about else arc_text(claim)
        if state.arc in self._reversed:
            yield "reversed", ""
        is_silent = (self._knowledge.tally(arc).quiet for arc in (state.edge, state.edge[::-1]))
        if verdict.finding == "no effect seen" and all(is_silent):
            yield "common cause?", ""
        if state.arc and (path := self._explainer.planner.model.detour(state.arc)):
            yield "or by way of", path_text(path)

    def _grounds(self, verdict: Verdict, own: list[Result]) -> Iterator[tuple[str, str]]:
        state, groups = verdict.state, defaultdict[str, list[int]](list)
        for result in verdict.supporting:
            other_way = "entered" if result.typed else "no change the other way"
            groups["response" if result.moved else other_way].append(result.experiment)
        for result in verdict.opposing + [result for result in verdict.aside if result.moved]:
            groups["response the other way" if result.moved else "no change"].append(
                result.experiment
            )
        for result in (result for result in own if not result.is_clear):
            groups[_UNUSED[result.held]].append(result.experiment)
        for term, numbers in groups.items():
            yield term, listed(map(self._measured.name, numbers), _MOST_IN_A_NOTE)
        if state.premises:
            yield "follows from", listed(map(arc_text, state.premises))
        elif state.basis == "known":
            yield "known beforehand", ""
        elif verdict.rests_on_graph and not verdict.supporting:
            yield "starting graph", ""
        elif state.basis == "weighed" and not verdict.supporting:
            yield "results nearby", ""
        if state.edge in self._retracted:
            yield "a result was retracted", ""
