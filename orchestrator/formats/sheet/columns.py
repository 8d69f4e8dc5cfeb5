"""Finding our rows and columns in a sheet that a lab has sorted, extended and saved again."""

import re

from orchestrator.errors import InputError
from orchestrator.formats import notation
from orchestrator.formats.names import NameIndex
from orchestrator.formats.notation import CHANGES
from orchestrator.formats.sheet.layout import (
    HEADINGS,
    stamp,
)
from orchestrator.formats.source import Source
from orchestrator.formats.table.cells import Row, heading
from orchestrator.formats.table.reader import Header, Table, amount_in, read_table
from orchestrator.formats.text import half_width
from orchestrator.remedies import option

COLUMNS = {
    "experiment": ("experiment", "experimentid", "expid", "exp", "id"),
    "perturbed": ("perturb", "perturbed", "perturbation", "nodes"),
    "edge": ("edge", "readout"),
    "measured": ("measure", "measured", "measurednode", "node", "gene", "protein", "variable"),
    "result": ("result", "results", "outcome"),
    "cause": ("cause", "from", "source"),
    "effect": ("effect", "to"),
    "cost": ("actualcost", "cost"),
    "note": ("notes", "note", "comments", "comment", "remarks"),
}
_NEEDS = ("experiment", "result"), ("experiment", "cause", "effect")
_STAMP = re.compile(r"campaign#[\w-]+(?=;|$)", re.IGNORECASE)
_STAMP_AFTER_TITLE = re.compile(r".*\((campaign#[\w-]+)\)\. Under Result ", re.DOTALL)
EXPERIMENT_ID = re.compile(r"[Ee][0-9]+")
_ONE_COLUMN = (
    "Excel showed this sheet as one column, so the entry beside it is in no column of the sheet. "
    "Enter it in an .xlsx sheet, or open the CSV with Data > From Text/CSV."
)


def find_results(
    source: Source, campaign_id: str, names: NameIndex
) -> tuple[Table, Header, list[Row], list[tuple[int, str]]]:
    """The table, the columns to read, the rows to read, and the faults of any other rows."""
    table = read_table(source, COLUMNS, *_NEEDS)
    header = table.find_header(COLUMNS, *_NEEDS)
    if header is None:
        raise InputError(
            f"{source.name} has no header row with the columns Experiment and Result, or "
            "experiment, cause and effect. Put the header back above the results."
        )
    # Sorting a whole sheet can move results above the header.
    above = [row for row in table.rows[: header.index] if _is_result(header, row[1])]
    rows = above + table.below(header)
    _check_campaign(table, header, rows, campaign_id)
    rows, faults = _without_entries_beside(table, header, rows)
    return table, _without_added_columns(table, header, rows, names), rows, faults


def _is_result(header: Header, cells: list[str]) -> bool:
    return bool(EXPERIMENT_ID.fullmatch(half_width(header.cell(cells, "experiment"))))


def _check_campaign(table: Table, header: Header, rows: list[Row], campaign_id: str) -> None:
    """Only stamps where we put them count: a title or a note may mention another campaign."""
    headings = [heading(cell) for cell in table.rows[header.index][1]]
    columns = [index for index, word in enumerate(headings) if word == "campaign"]
    stamps = [
        (number, found[0])
        for number, cells in rows
        for column in columns or range(len(cells))
        if column < len(cells) and (found := _STAMP.match(cells[column]))
    ] or [
        (number, found[1])
        for number, cells in table.rows[: header.index]
        if (found := _STAMP_AFTER_TITLE.match(",".join(cells)))
    ]
    for number, mark in stamps:
        if mark.lower() != stamp(campaign_id).lower():
            raise InputError(
                f"{table.file} belongs to another campaign: row {number} is marked {mark}, and "
                f"this is {stamp(campaign_id)}. Check the file, or choose its campaign with "
                f"{option('database')}."
            )


def _without_entries_beside(
    table: Table, header: Header, rows: list[Row]
) -> tuple[list[Row], list[tuple[int, str]]]:
    """Find what was typed beside our CSV by someone whose Excel splits at semicolons.

    It shows each whole line in column A, and saves a semicolon and column B after it.
    """
    # Excel may pad the header too. A planned cost has no semicolon of its own.
    last_heading = table.rows[header.index][1][-1]
    padded = table.delimiter == "," and last_heading.endswith((";", "Planned cost"))
    kept, faults = [], []
    for number, (*cells, last) in rows:
        if padded or _STAMP.match(last):
            last, _, beside = last.partition(";")
            if beside.strip(";"):
                faults.append((number, _ONE_COLUMN))
                continue
        kept.append((number, [*cells, last]))
    return kept, faults


def _without_added_columns(
    table: Table, header: Header, rows: list[Row], names: NameIndex
) -> Header:
    """Tell our columns from the lab's own, such as a Source, an Effect or a second Result."""
    headings = table.rows[header.index][1]

    def texts(column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for _, cells in rows]

    def fits(role: str, column: int) -> bool:
        return any(_could_be(role, text, names) for text in texts(column) if text)

    columns = dict(header.columns)
    if "result" in columns:
        pair = {role: columns.pop(role) for role in ("cause", "effect") if role in columns}
        is_complete = "edge" in columns or fits("result", columns["result"])
        if len(pair) == 2 and (not is_complete or any(fits(*each) for each in pair.items())):
            columns.update(pair.items())
    for role, first in columns.items():
        alike = table.headed_alike(header, first)
        ours = [column for column in alike if headings[column] in HEADINGS] or alike
        if len(ours) > 1:
            ours = [c for c in ours if fits(role, c)] or [max(ours, key=lambda c: any(texts(c)))]
            if role != "note" and any(texts(column) != texts(ours[0]) for column in ours):
                raise table.repeated_heading(header, ours)
        columns[role] = ours[0]
    if "measured" in columns:
        # Where only directions are entered, a Gene or a Measure may mean something else.
        results = texts(columns["result"]) if "result" in columns else []
        needed = any(notation.word_in(text) in CHANGES for text in results)
        is_ours = heading(headings[columns["measured"]]).startswith("measure")
        if not (
            (is_ours and (needed or fits("measured", columns["measured"])))
            or (needed and "edge" not in columns)
        ):
            del columns["measured"]
    return Header(header.index, columns)


def _could_be(role: str, text: str, names: NameIndex) -> bool:
    """Whether a cell holds what a column with this role would hold."""
    if role == "experiment":
        return bool(EXPERIMENT_ID.fullmatch(half_width(text)))
    try:
        match role:
            case "perturbed":
                notation.read_group(text, names)
            case "edge":
                notation.read_edge(text, names)
            case "result":
                notation.read_result(text, names, None)
            case "cost":
                amount_in(text, ".")
            case "measured" | "cause" | "effect":
                return names.find(text) is not None
    except InputError:
        return False
    return True
