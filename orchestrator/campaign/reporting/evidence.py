"""The words of `explain`, for many edges at once."""

from collections.abc import Set
from dataclasses import replace

from orchestrator.campaign.analysis.explain import past_readouts, prospects
from orchestrator.campaign.reporting.looks import Looks
from orchestrator.campaign.state.knowledge import Rows
from orchestrator.campaign.state.provenance import Provenance, chain_to, dissent
from orchestrator.campaign.state.situation import Situation
from orchestrator.campaign.state.status import Status
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import Edge, edge_of
from orchestrator.remedies import Step
from orchestrator.report.view import Evidence, Story
from orchestrator.storage.reader import Reader
from orchestrator.wording import arc_text, edge_text, listed

_MOST_PREMISES = 8


class Dossier:
    """The evidence on the given edges, gathered in a few queries."""

    def __init__(
        self, reader: Reader, situation: Situation, status: Status, looks: Looks, edges: list[Edge]
    ) -> None:
        self._reader, self._situation, self._looks = reader, situation, looks
        self._status = _narrowed(status, set(edges))
        links = _links_under(looks.rows, edges)
        self._provenance = Provenance(reader, links)
        self._experiments: dict[Edge, frozenset[str]] = {}
        for link in links:
            self._experiments[link.edge] = frozenset(self._provenance.experiments(link.edge)).union(
                *(self._experiments[edge_of(*premise)] for premise in link.premises or ())
            )
        self._troubled = reader.retracted_edges() | situation.unclear

    def evidence(self, edge: Edge) -> Evidence:
        remarks = past_readouts(self._reader, edge) if edge in self._troubled else []
        if (row := self._looks.rows.get(edge)) is None:
            return Evidence(edge, None, edge_text(edge), "It is no longer in the graph.", remarks)
        remarks += prospects(row, self._situation, self._status)
        look = self._looks.of_edge(edge)
        if row.arc is None:
            sentence = f"Both directions fit everything known so far. {dissent(row)}".strip()
            return Evidence(edge, look, edge_text(edge), sentence, remarks)
        if row.premises and (experiments := self._experiments[edge]):
            in_order = sorted(experiments, key=lambda name: (len(name), name))
            remarks.insert(0, f"It rests on {listed(in_order)}.")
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


def _links_under(rows: Rows, edges: list[Edge]) -> list[EdgeState]:
    """The arcs on these edges and all that they rest on, once each and after their premises."""
    unvisited, links = dict(rows), dict[Edge, EdgeState]()
    for edge in edges:
        if edge in rows and rows[edge].arc:
            for link in chain_to(unvisited, edge):
                links.setdefault(link.edge, link)
                # Later chains stop here, so that long shared ones are walked only once.
                unvisited[link.edge] = link._replace(premises=None)
    return list(links.values())


def _narrowed(status: Status, edges: Set[Edge]) -> Status:
    """The status with only these edges in the lists that each explanation searches."""
    return replace(
        status,
        unread=[unread for unread in status.unread if not edges.isdisjoint(unread.edges)],
        experiments=[e for e in status.experiments if not edges.isdisjoint(e.edges)],
        targets=replace(
            status.targets, unreachable=[e for e in status.targets.unreachable if e in edges]
        ),
    )
