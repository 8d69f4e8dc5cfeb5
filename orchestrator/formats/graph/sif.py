"""Cytoscape's simple interaction format: a source, a relation, then one or more targets."""

import re

from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.links import EFFECTS, KIND_OF, SIGN_OF, spelling
from orchestrator.formats.wording import quote, some

_SAMPLE_CHARACTERS = 20_000


def is_sif(text: str) -> bool:
    """Whether known relations stand second in each line, between names."""
    lines = text[:_SAMPLE_CHARACTERS].split("\n")
    lines = lines[:-1] if len(text) > _SAMPLE_CHARACTERS else lines
    tabs = "\t" in text
    filled = [cells for line in lines if (cells := _cells(line, tabs=tabs))]
    rows = [cells for cells in filled if len(cells) > 1]
    return (
        (tabs or not any(re.search("[,;]", cells[0]) for cells in filled))
        and all(len(cells) > 2 and _is_known(cells[1]) for cells in rows)
        # Rows of numbers are a matrix, or edges between numbered nodes.
        and any(re.match(r"[^\W\d]", cells[2]) for cells in rows)
    )


def read(text: str, builder: GraphBuilder) -> None:
    builder.feedback = True
    tabs = "\t" in text
    unknown: dict[str, None] = {}
    for number, line in enumerate(text.split("\n"), 1):
        cells = _cells(line, tabs=tabs)
        if len(cells) == 2:
            raise builder.refusal(
                number,
                f"{quote(line)} is not a source, a relation and a target. "
                "For a plain table of edges, add --format csv.",
            )
        if cells:
            builder.node(cells[0], number)
        for target in cells[2:]:
            builder.link(
                cells[0],
                target,
                KIND_OF.get(spelling(cells[1]), "directed"),
                number,
                sign=SIGN_OF.get(spelling(cells[1])),
            )
            if not _is_known(cells[1]):
                unknown[cells[1]] = None
    if unknown:
        builder.notes.append(f"Read these relations as arcs, source first: {some(list(unknown))}.")
    if gates := [node for node in builder.nodes if re.fullmatch(r"and\d+", node)]:
        builder.notes.append(
            f"These look like CellNOpt's logic gates, which cannot be perturbed: {some(gates)}."
        )


def _cells(line: str, *, tabs: bool) -> list[str]:
    return [cell.strip() for cell in line.split("\t" if tabs else None) if cell.strip()]


def _is_known(relation: str) -> bool:
    return spelling(relation) in KIND_OF or spelling(relation) in EFFECTS
