"""The bench sheet: one row per read-out, written by `propose` and read back by `record`."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeVar

from orchestrator.errors import InputError
from orchestrator.formats import notation
from orchestrator.formats.money import DecimalMark
from orchestrator.formats.names import NameIndex
from orchestrator.formats.notation import CHANGES, Entry
from orchestrator.formats.sheet.layout import (
    HEADINGS,
    INSTRUCTIONS,
    SheetExperiment,
    headings_of,
    lines_of,
    measured_end,
    printable,
    stamp,
)
from orchestrator.formats.source import Source
from orchestrator.formats.table.cells import Row, heading, is_total
from orchestrator.formats.table.lists import SPLIT_NUMBER
from orchestrator.formats.table.reader import Header, Table, amount_in, check_intact, read_table
from orchestrator.formats.table.writer import write_csv
from orchestrator.formats.text import half_width
from orchestrator.formats.wording import quote
from orchestrator.graphs.pdag import Arc, Edge, edge_of
from orchestrator.remedies import option

__all__ = ["Sheet", "SheetExperiment", "SheetRow", "read_sheet", "write_sheet"]

_COLUMNS = {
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
_EXPERIMENT = re.compile(r"[Ee][0-9]+")
_ONE_COLUMN = (
    "Excel showed this sheet as one column, so the entry beside it is in no column of the sheet. "
    "Enter it in an .xlsx sheet, or open the CSV with Data > From Text/CSV."
)

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class SheetRow:
    """What one row says. ``perturbed`` is None if it does not say what was perturbed.

    Up, down, changed and no change are about ``measured``: the node under Measure, or else the end
    of the edge that is not under Perturb. A row that gives neither still has its ``edge``.
    """

    number: int
    experiment: str
    perturbed: tuple[str, ...] | None
    edge: Edge | None
    outcome: Entry
    arc: Arc | None
    cost: Decimal | None
    note: str
    measured: str | None = None


@dataclass(frozen=True)
class Sheet:
    """The rows that could be read, and a sentence for each fault in the others."""

    rows: list[SheetRow]
    faults: list[tuple[int, str]]


def write_sheet(
    campaign_id: str, campaign_name: str, experiments: Sequence[SheetExperiment], suffix: str
) -> bytes:
    """An empty sheet for these experiments, as ".xlsx" or ".csv"."""
    lines, title = lines_of(campaign_id, experiments), printable(campaign_name)
    if suffix.lower() == ".xlsx":
        from orchestrator.formats.sheet.workbook import write_workbook

        return write_workbook(campaign_id, title, lines)
    if suffix.lower() == ".csv":
        headings = headings_of(lines)
        top = [f"{title} ({stamp(campaign_id)}). {INSTRUCTIONS}", *[""] * (len(headings) - 1)]
        return write_csv(top, [headings, *([line.get(h, "") for h in headings] for line in lines)])
    raise InputError("A sheet is an Excel or CSV file. End its name in .xlsx or .csv.")


def read_sheet(source: Source, campaign_id: str, names: NameIndex) -> Sheet:
    """Read a filled sheet, or a plain table of results or of causes and effects."""
    table = read_table(source, _COLUMNS, *_NEEDS)
    header = table.find_header(_COLUMNS, *_NEEDS)
    if header is None:
        raise InputError(
            f"{source.name} has no header row with the columns Experiment and Result, or "
            "experiment, cause and effect. Put the header back above the results."
        )
    # Sorting a whole sheet can move results above the header.
    above = [row for row in table.rows[: header.index] if _is_result(header, row[1])]
    rows, sheet = above + table.below(header), Sheet([], [])
    _check_campaign(table, header, rows, campaign_id)
    rows = _without_entries_beside(table, header, rows, sheet.faults)
    header = _without_added_columns(table, header, rows, names)
    mark = table.decimal_mark(header.cell(cells, "cost") for _, cells in rows)
    for number, cells in rows:
        filled = {role for role in _COLUMNS if header.cell(cells, role)} - {"experiment"}
        if filled and not (filled == {"cost"} and any(map(is_total, cells))):
            reader = _RowReader(header, cells, names)
            row = reader.read(number, mark)
            if table.is_split_number(header, cells, "cost"):
                reader.faults.append(SPLIT_NUMBER)
            sheet.faults.extend((number, fault) for fault in dict.fromkeys(reader.faults))
            if not reader.faults:
                sheet.rows.append(row)
    return sheet


def _is_result(header: Header, cells: list[str]) -> bool:
    return bool(_EXPERIMENT.fullmatch(half_width(header.cell(cells, "experiment"))))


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
    table: Table, header: Header, rows: list[Row], faults: list[tuple[int, str]]
) -> list[Row]:
    """Find what was typed beside our CSV by someone whose Excel splits at semicolons.

    It shows each whole line in column A, and saves a semicolon and column B after it.
    """
    padded = table.delimiter == "," and table.rows[header.index][1][-1].endswith(";")
    kept = []
    for number, (*cells, last) in rows:
        if padded or _STAMP.match(last):
            last, _, beside = last.partition(";")
            if beside.strip(";"):
                faults.append((number, _ONE_COLUMN))
                continue
        kept.append((number, [*cells, last]))
    return kept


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
        return bool(_EXPERIMENT.fullmatch(half_width(text)))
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


class _RowReader:
    """Reads every cell of a row, so that all its faults are found in one go."""

    def __init__(self, header: Header, cells: list[str], names: NameIndex) -> None:
        self._text = {role: header.cell(cells, role) for role in _COLUMNS}
        self._names = names
        self.faults: list[str] = []

    def read(self, number: int, mark: DecimalMark | None) -> SheetRow:
        names, text = self._names, self._text
        if not text["experiment"]:
            self.faults.append("The experiment is missing. Enter its id, such as E1, in every row.")
        experiment = self._cell("experiment", half_width) or ""
        if _EXPERIMENT.fullmatch(experiment):
            experiment = experiment.upper()
        perturbed = self._cell("perturbed", lambda cell: notation.read_group(cell, names))
        ends = self._cell("edge", lambda cell: notation.read_edge(cell, names))
        result = self._cell("result", lambda cell: notation.read_result(cell, names, ends))
        outcome, arc = result or ("blank", None)
        if pair := self._cause_and_effect():
            if arc and arc != pair:
                self.faults.append("The result disagrees with the cause and effect. Correct one.")
            if outcome in CHANGES:
                self.faults.append("Give either the result or the cause and effect, not both.")
            if not text["result"]:
                outcome, arc = "arc", pair
        stated = arc or pair
        if ends and stated and set(ends) != set(stated):
            self.faults.append(
                f"The result {notation.arc_cell(stated)} is not about this row's edge, "
                f"{notation.edge_cell(ends)}. Check that it is in the right row."
            )
        ends = ends or stated
        if ends and ends[0] == ends[1]:
            self.faults.append(f"{quote(ends[0])} is at both ends. An edge joins two nodes.")
        edge = edge_of(*ends) if ends else None
        measured = self._measured(edge, perturbed or (), outcome)
        cost = self._cell("cost", lambda cell: amount_in(cell, mark))
        note = str(text["note"])
        return SheetRow(number, experiment, perturbed, edge, outcome, arc, cost, note, measured)

    def _measured(
        self, edge: Edge | None, perturbed: tuple[str, ...], outcome: Entry
    ) -> str | None:
        if not self._text["measured"]:
            if outcome in CHANGES and not self._text["edge"]:
                self.faults.append(f"{quote(outcome)} is about no node. Name it under Measure.")
            return measured_end(edge, perturbed) if edge else None
        if edge is None:
            return self._cell("measured", self._names.resolve)
        # The edge vouches for a name that Excel turned into a date on opening our own CSV.
        restored = set(self._names.before_excel(self._text["measured"])) & set(edge)
        if restored == {measured_end(edge, perturbed)} and not self._names.find(
            self._text["measured"]
        ):
            return restored.pop()
        node = self._cell("measured", self._names.resolve)
        if node and node not in edge:
            self.faults.append(
                f"{quote(node)} under Measure is not an end of this row's edge, "
                f"{notation.edge_cell(edge)}. Correct it, or give it a row with no Edge."
            )
        elif node in perturbed and outcome in CHANGES:
            self.faults.append(
                f"{quote(str(node))} is under both Perturb and Measure, which says nothing about "
                "this row's edge. Measure the other end, or give it a row with no Edge."
            )
        return node

    def _cause_and_effect(self) -> Arc | None:
        if bool(self._text["cause"]) != bool(self._text["effect"]):
            self.faults.append("Only one of cause and effect is filled in. Give both, or neither.")
        cause, effect = (self._cell(role, self._names.resolve) for role in ("cause", "effect"))
        return (cause, effect) if cause and effect else None

    def _cell(self, role: str, read: Callable[[str], _Value]) -> _Value | None:
        text = self._text[role]
        try:
            # The index of names knows best what became of a name.
            if role in ("experiment", "edge", "result"):
                check_intact(text)
            return read(text) if text else None
        except InputError as error:
            self.faults.append(str(error))
            return None
