"""The words of `explain`, for many edges at once."""

from orchestrator.campaign.analysis.explain import Explainer
from orchestrator.campaign.reporting.looks import Looks
from orchestrator.campaign.state.provenance import Provenance
from orchestrator.graphs.pdag import Edge, edge_of
from orchestrator.remedies import Step
from orchestrator.report.view import Evidence, Story
from orchestrator.storage.reader import Reader
from orchestrator.wording import arc_text, edge_text, listed

_MOST_PREMISES = 8


class Dossier:
    """The evidence on the given edges, gathered in a few queries."""

    def __init__(
        self, reader: Reader, explainer: Explainer, looks: Looks, edges: list[Edge]
    ) -> None:
        self._explainer, self._looks = explainer, looks
        self._provenance = Provenance(reader, explainer.knowledge, looks.rows.values())

    def evidence(self, edge: Edge) -> Evidence:
        explainer = self._explainer
        remarks = explainer.past(edge)
        if (row := self._looks.rows.get(edge)) is None:
            return Evidence(edge, None, edge_text(edge), "It is no longer in the graph.", remarks)
        remarks = [*explainer.caveats(row), *remarks, *explainer.outlook(row)]
        look = self._looks.of_edge(edge)
        if row.arc is None:
            dissent = self._provenance.dissent(row)
            sentence = f"Both directions fit everything known so far. {dissent}".strip()
            return Evidence(edge, look, edge_text(edge), sentence, remarks)
        if row.premises and (
            results := explainer.grounds.readouts(explainer.grounds.edges_under(edge))
        ):
            remarks.insert(
                0,
                f"It rests on {listed(f'E{n}' for n in sorted({r.experiment for r in results}))}.",
            )
        return Evidence(edge, look, arc_text(row.arc), self._provenance.sentence(row), remarks)

    def story(self, edge: Edge, changes: list[str]) -> Story:
        rows = self._looks.rows
        nearest = [edge] if edge in rows else []
        # The list grows as it is read, which visits the nearest premises first.
        for link in nearest:
            if len(nearest) > _MOST_PREMISES + 1:
                break
            premises = (edge_of(*arc) for arc in rows[link].premises or ())
            nearest += [premise for premise in premises if premise not in nearest]
        told = [self._provenance.sentence(rows[link]) for link in nearest[1 : _MOST_PREMISES + 1]]
        further = Step("The chain goes on. To see all of it:", ("explain", *edge, "--all"))
        is_cut = len(nearest) > _MOST_PREMISES + 1
        return Story(self.evidence(edge), told, changes, further if is_cut else None)
