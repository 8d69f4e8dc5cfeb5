"""Cytoscape's simple interaction format: a source, a relation, then one or more targets."""

import re

from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.node_names import add_columns
from orchestrator.formats.graph.statements import add_links
from orchestrator.formats.graph.vocabulary import is_relation
from orchestrator.formats.table.cells import heading
from orchestrator.formats.wording import quote, some
from orchestrator.remedies import option

_SAMPLE_CHARACTERS = 20_000
_RELATION_HEADING = re.compile(r".*type|.*edge|interaction|relation(?:ship)?|effect|sign|direction")


def is_sif(file: str, text: str) -> bool:
    """Whether known relations stand second in each line, between names, under no header.

    SIF has no signature, and its relations are free text, so here the file's name counts too.
    """
    lines = text[:_SAMPLE_CHARACTERS].split("\n")
    lines = lines[:-1] if len(text) > _SAMPLE_CHARACTERS else lines
    tabs = "\t" in text
    filled = [cells for line in lines if (cells := _cells(line, tabs=tabs))]
    top, *rest = filled or [[]]
    is_heading = len(top) > 2 and _RELATION_HEADING.fullmatch(heading(top[1]))
    if is_heading and not any(top[1] in cells for cells in rest):
        return False
    rows = [cells for cells in filled if len(cells) > 1]
    return file.lower().endswith(".sif") or (
        (tabs or not any(re.match(r"\s*\S*[,;]", line) for line in lines))
        and all(len(cells) > 2 and is_relation(cells[1]) for cells in rows)
        # Rows of numbers are a matrix, or edges between numbered nodes.
        and any(re.match(r"[^\W\d]", cells[2]) for cells in rows)
    )


def read(text: str, builder: GraphBuilder) -> None:
    builder.feedback = True
    tabs = "\t" in text
    sources, targets, places, relations = [], [], [], []
    for number, line in enumerate(text.split("\n"), 1):
        cells = _cells(line, tabs=tabs)
        if len(cells) == 2:
            raise builder.refusal(
                f"{quote(line)} is not a source, a relation and a target. "
                f"For a plain table of edges, add {option('format', 'csv')}.",
                number,
            )
        if cells:
            builder.node(cells[0], number)
        for target in cells[2:]:
            sources.append(cells[0])
            targets.append(target)
            places.append(number)
            relations.append(cells[1])
    pairs = list(zip(*add_columns([sources, targets], places, builder), strict=True))
    add_links(pairs, ["directed"] * len(pairs), places, {"relation": relations}, builder)
    if gates := [node for node in builder.nodes if re.fullmatch(r"and\d+", node)]:
        builder.notes.append(
            f"These look like CellNOpt's logic gates, which cannot be perturbed: {some(gates)}."
        )


def _cells(line: str, *, tabs: bool) -> list[str]:
    cells = line.split("\t") if tabs else line.replace(", ", " ").split()
    return [cell.strip() for cell in cells if cell.strip()]
