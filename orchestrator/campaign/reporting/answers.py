"""Each edge in words: a short row in the table of answers, and the story that a click shows."""

from collections import defaultdict
from collections.abc import Iterable

from orchestrator.campaign.analysis.explain import Explainer
from orchestrator.campaign.evidence.knowledge import Result
from orchestrator.campaign.naming import experiment_id
from orchestrator.campaign.progress.provenance import Provenance, chance_of, odds_text
from orchestrator.campaign.reporting.excerpt import Excerpt
from orchestrator.campaign.reporting.looks import Looks
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import Edge, edge_of
from orchestrator.remedies import suggest
from orchestrator.report.view import Answer, Listing, Story
from orchestrator.storage.reader import Reader
from orchestrator.wording import arc_text, counted, edge_text, listed, seen_text

MOST_TARGETS = 1000
_MOST_PREMISES = 8
_MOST_READOUTS = 6
_MOST_ARCS_PER_RULE = 60
_SIGNS = {1: "The graph file says it activates.", -1: "The graph file says it inhibits.", None: ""}


class Answers:
    """The words for the targets and the drawn edges, gathered in a few queries."""

    def __init__(
        self, reader: Reader, explainer: Explainer, looks: Looks, excerpt: Excerpt
    ) -> None:
        self._explainer, self._knowledge, self._looks = explainer, explainer.knowledge, looks
        knowledge, drawn = explainer.knowledge, set(excerpt.edges)
        tested = (knowledge.edges[edge] for edge in knowledge.results_on)
        self._provenance = Provenance(reader, knowledge, tested)
        kept = sorted(excerpt.targets, key=lambda edge: edge not in drawn)[:MOST_TARGETS]
        # What was found, then what is still sought, then what the import already gave.
        self.listed = sorted(
            (knowledge.edges[edge] for edge in kept),
            key=lambda s: (
                s.basis == "imported",
                not knowledge.is_settled(s),
                not s.arc,
                s.arc or s.edge,
            ),
        )

    def table(self) -> Listing[Answer]:
        shown, total = len(self.listed), self._explainer.status.targets.total
        text = (
            f"These are {shown:,} of {total:,} targets: those drawn, then measured ones before "
            "others. For all of them, with their evidence:"
        )
        rest = suggest(text, "export", output="graph.csv")
        return Listing(list(map(self._answer, self.listed)), rest if shown < total else None)

    def rules(self) -> list[str]:
        """For the appendix: which of the listed arcs followed by which rule."""
        arcs = defaultdict(list)
        for state in self.listed:
            if state.rule and state.arc:
                arcs[state.rule].append(arc_text(state.arc))
        return [f"Rule {n}: {listed(arcs[n], _MOST_ARCS_PER_RULE)}." for n in sorted(arcs)]

    def story(self, edge: Edge, changes: list[str]) -> Story:
        explainer, states = self._explainer, self._knowledge.edges
        if (state := states.get(edge)) is None:
            sentences = ["It is no longer in the graph.", *explainer.past(edge)]
            return Story(edge_text(edge), None, sentences, {"How it changed": changes})
        nearest = [edge]
        # The list grows as it is read, which visits the nearest premises first.
        for link in nearest:
            if len(nearest) > _MOST_PREMISES + 1:
                break
            premises = (edge_of(*arc) for arc in states[link].premises or ())
            nearest += [premise for premise in premises if premise not in nearest]
        results = self._clear_results(edge)
        if state.basis == "measured" and len(results) == 1:
            results = []
        lists = {
            "Its read-outs": list(map(self._provenance.readout, results[-_MOST_READOUTS:])),
            "It rests on": [self._sentence(states[e]) for e in nearest[1 : _MOST_PREMISES + 1]],
            "How it changed": changes,
        }
        sentences = [self._sentence(state), *explainer.caveats(state), *explainer.past(edge)]
        sentences += explainer.outlook(state)
        further = None
        if len(nearest) > _MOST_PREMISES + 1 or len(results) > _MOST_READOUTS:
            further = suggest("There is more. To see all of it:", "explain", *edge, all=True)
        return Story(_name(state), self._looks.of_edge(edge), sentences, lists, further)

    def _sentence(self, state: EdgeState) -> str:
        provenance = self._provenance
        if state.arc:
            # The number means nothing at the bench. The appendix has it.
            return provenance.sentence(state).replace(f" (Meek's rule {state.rule})", "")
        odds = odds_text(self._explainer.verdict(state.edge))
        return " ".join(filter(None, ["It is open.", odds, provenance.dissent(state)]))

    def _answer(self, state: EdgeState) -> Answer:
        explainer, edge = self._explainer, state.edge
        own = self._readouts(state)
        grounds = [
            own.get("Response"),
            own.get("No change"),
            self._other_grounds(state),
            own.get("Against it"),
        ]
        remarks = [self._as_stated(state), _SIGNS[state.sign_of(state.arc)]]
        remarks += [*explainer.past(edge), *explainer.outlook(state)]
        return Answer(
            edge,
            self._looks.of_edge(edge),
            _name(state),
            self._sureness(state),
            " ".join(filter(None, grounds)),
            list(filter(None, remarks)),
        )

    def _sureness(self, state: EdgeState) -> str:
        knowledge, grounds = self._knowledge, self._explainer.grounds
        under = grounds.edges_under(state.edge)
        verdict = self._explainer.verdict(state.edge)
        if chance := chance_of(verdict):
            words = [chance]
            if state.arc is None:
                return f"open; {arc_text(verdict.about)} at {chance}" if verdict.leans else "open"
        elif state.arc is None or state.assumed:
            return "only assumed" if state.arc else "open"
        elif not under:
            words = ["taken on trust"]
        elif state.basis == "derived":
            words = ["followed from others"]
        else:
            count = len(grounds.readouts(under))
            words = ["single read-out" if count == 1 else counted(count, "read-out")]
        words += ["no change alone"] if grounds.lacks_response(under) else []
        words += [] if knowledge.is_settled(state) else ["unconfirmed"]
        return ", ".join(words)

    def _readouts(self, state: EdgeState) -> dict[str, str]:
        """The edge's own, by their kind. On an open edge, none is for or against."""
        groups: dict[str, dict[str, list[Result]]] = defaultdict(lambda: defaultdict(list))
        verdict = self._explainer.verdict(state.edge)
        for result in verdict.supporting + verdict.opposing + ([] if state.arc else verdict.aside):
            kind = "Response" if result.moved else "No change"
            kind = "Against it" if state.arc and result in verdict.opposing else kind
            effect = f" ({result.figures[0]:+.3g})" if result.figures and result.figures[0] else ""
            groups[kind][seen_text(result.measured, result.seen) + effect].append(result)
        return {
            kind: f"{kind}: {'; '.join(f'{s} in {self._experiments(on[s])}' for s in on)}."
            for kind, on in groups.items()
        }

    def _other_grounds(self, state: EdgeState) -> str:
        if state.premises:
            grounds = self._explainer.grounds
            under = grounds.edges_under(state.edge) - {state.edge}
            names = self._experiments(grounds.readouts(under))
            follows = f"Follows from {listed(map(arc_text, state.premises))}"
            if state.basis == "derived" and grounds.lone(under):
                names += "; one wrong read-out could undo it"
            return f"{follows}, and so from {names}." if names else f"{follows}."
        if state.basis == "weighed" and not self._explainer.verdict(state.edge).supporting:
            return "The results on edges nearby."
        if state.assumed:
            return "A guess, which no measurement backs."
        sources = {"imported": "Given in the starting graph.", "known": "Known beforehand."}
        return sources.get(state.basis or "", "")

    def _as_stated(self, state: EdgeState) -> str:
        if not (claims := self._explainer.verdict(state.edge).claims):
            return self._provenance.dissent(state)
        if claims == {state.arc: "confirmed"}:
            return "Confirmed."
        return " ".join(f"Stated as {arc_text(c)}: {claims[c] or 'not tested'}." for c in claims)

    def _clear_results(self, edge: Edge) -> list[Result]:
        return [result for result in self._knowledge.results_on.get(edge, ()) if result.is_clear]

    def _experiments(self, results: Iterable[Result]) -> str:
        suspects = self._explainer.status.fit.suspects
        names = map(experiment_id, sorted({result.experiment for result in results}))
        return listed(f"{name} (suspect)" if name in suspects else name for name in names)


def _name(state: EdgeState) -> str:
    return arc_text(state.arc) if state.arc else edge_text(state.edge)
