"""Perturbations by measured nodes: which of them to show, and what each cell holds."""

from collections import Counter
from collections.abc import Iterable

from orchestrator.campaign.evidence.knowledge import RESPONSES, Edges, distance_moved
from orchestrator.campaign.naming import experiment_id
from orchestrator.campaign.reporting.experiments import Measured
from orchestrator.campaign.reporting.styles import Styles
from orchestrator.graphs.pdag import edge_of
from orchestrator.report.view import Cell, HeatMap, HeatRow, Role
from orchestrator.storage.records import ObservationRow
from orchestrator.wording import counted, listed

# What fits one printed page.
MOST_ROWS = 40
MOST_COLUMNS = 48


def heat_map_of(measured: Measured, styles: Styles) -> HeatMap | None:
    """Of a screen, it keeps the part with most responses along links."""
    if not (tables := {n: measured.observations[n] for n in measured.tables}):
        return None
    perturbed = {number: styles.experiments[number].nodes for number in tables}
    moved = {number: _strongest_first(table.values()) for number, table in tables.items()}
    linked = {
        n: [v for v in moved[n] if _role(styles.rows, perturbed[n], v) == "link"] for n in tables
    }
    rows = sorted(tables, key=lambda n: (bool(measured.doubt(n)), -len(linked[n]), -len(moved[n])))
    rows = sorted(rows[:MOST_ROWS], key=lambda number: (perturbed[number], number))
    # Each row gets its strongest linked response shown before any gets its second.
    turn = {
        node: k for k in range(MOST_COLUMNS)[::-1] for n in rows for node in linked[n][k : k + 1]
    }
    responses = Counter(node for number in rows for node in moved[number])
    nodes = sorted({node for number in rows for node in tables[number]})
    columns = sorted(nodes, key=lambda node: (turn.get(node, MOST_COLUMNS), -responses[node]))
    # Nodes stand in the order of the rows that perturb or move them, which makes a diagonal.
    place = {node: i for i, n in reversed([*enumerate(rows)]) for node in linked[n]}
    place |= {node: i for i, n in enumerate(rows) for node in perturbed[n]}
    columns = sorted(columns[:MOST_COLUMNS], key=lambda node: place.get(node, len(rows)))

    def row(number: int) -> HeatRow:
        cells = [
            Cell(
                seen.seen if (seen := tables[number].get(node)) else "",
                _role(styles.rows, perturbed[number], node),
                measured.effect(number, node),
            )
            for node in columns
        ]
        return HeatRow(
            experiment_id(number), listed(perturbed[number]), measured.doubt(number), cells
        )

    all_nodes, left_out = set().union(*tables.values()), ""
    if len(rows) < len(tables) or len(columns) < len(all_nodes):
        shown = sum(len(set(linked[number]).intersection(columns)) for number in rows)
        left_out = (
            f"This shows {len(rows):,} of {counted(len(tables), 'experiment')} and "
            f"{len(columns):,} of {len(all_nodes):,} measured nodes, chosen for responses along "
            f"links: {shown:,} of those {sum(map(len, linked.values())):,} are here. Experiments "
            "in doubt are the first to be left out."
        )
    return HeatMap(columns, list(map(row, rows)), measured.rules(), left_out)


def _strongest_first(rows: Iterable[ObservationRow]) -> list[str]:
    moved = {r.node: distance_moved(r.seen, r.figures) or 0 for r in rows if r.seen in RESPONSES}
    return sorted(moved, key=moved.__getitem__, reverse=True)


def _role(edges: Edges, perturbed: Iterable[str], node: str) -> Role:
    if node in perturbed:
        return "self"
    links = [state for source in perturbed if (state := edges.get(edge_of(source, node)))]
    is_cause = ((s.arc or s.imported_arc or ("",))[0] == node for s in links)
    return "" if not links else "back" if all(is_cause) else "link"
