"""The bench sheet: one row per read-out, written by `propose` and read back by `record`."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeVar

from orchestrator.errors import InputError
from orchestrator.formats import notation as readouts
from orchestrator.formats.money import DecimalMark
from orchestrator.formats.names import NameIndex
from orchestrator.formats.notation import Entry
from orchestrator.formats.sheet.layout import (
    HEADINGS,
    INSTRUCTIONS,
    SheetExperiment,
    lines_of,
    stamp,
)
from orchestrator.formats.source import Source
from orchestrator.formats.table.cells import is_total
from orchestrator.formats.table.lists import SPLIT_NUMBER
from orchestrator.formats.table.reader import Header, Table, amount_in, read_table
from orchestrator.formats.table.writer import write_csv
from orchestrator.formats.wording import quote
from orchestrator.graphs.pdag import Arc, Edge, edge_of

__all__ = ["Sheet", "SheetExperiment", "SheetRow", "read_sheet", "write_sheet"]

_COLUMNS = {
    "experiment": ("experiment", "experimentid", "expid", "exp", "id"),
    "perturbed": ("perturb", "perturbed", "perturbation", "nodes"),
    "edge": ("edge", "readout"),
    "result": ("result", "results", "outcome"),
    "cause": ("cause", "from", "source"),
    "effect": ("effect", "to"),
    "cost": ("actualcost", "cost"),
    "note": ("notes", "note", "comments", "comment", "remarks"),
}
_NEEDS = ("experiment", "result"), ("experiment", "cause", "effect")
_STAMP = re.compile(r"campaign#([\w-]+)", re.IGNORECASE)

# Where Excel splits at semicolons, it shows our CSV in column A and saves entries after the stamp.
_TYPED_BESIDE = re.compile(r"campaign#[\w-]+;+[^;]")
_ONE_COLUMN = (
    "Excel showed this sheet as one column, so the entry beside it is in no column of the sheet. "
    "Enter it in an .xlsx sheet, or open the CSV with Data > From Text/CSV."
)

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class SheetRow:
    """What one row says. ``perturbed`` is None if it does not say what was perturbed."""

    number: int
    experiment: str
    perturbed: tuple[str, ...] | None
    edge: Edge | None
    outcome: Entry
    arc: Arc | None
    cost: Decimal | None
    note: str


@dataclass(frozen=True)
class Sheet:
    """The rows that could be read, and a sentence for each fault in the others."""

    rows: list[SheetRow]
    faults: list[tuple[int, str]]


def write_sheet(
    campaign_id: str, campaign_name: str, experiments: Sequence[SheetExperiment], suffix: str
) -> bytes:
    """An empty sheet for these experiments, as ".xlsx" or ".csv"."""
    lines = lines_of(campaign_id, experiments)
    if suffix.lower() == ".xlsx":
        from orchestrator.formats.sheet.workbook import write_workbook

        return write_workbook(campaign_id, campaign_name, lines)
    if suffix.lower() == ".csv":
        top = [f"{campaign_name} ({stamp(campaign_id)}). {INSTRUCTIONS}"]
        top += [""] * (len(HEADINGS) - 1)
        return write_csv(top, [HEADINGS, *(line.cells for line in lines)])
    raise InputError("A sheet is an Excel or CSV file. End its name in .xlsx or .csv.")


def read_sheet(source: Source, campaign_id: str, names: NameIndex) -> Sheet:
    """Read a filled sheet, or a plain table of experiment, cause and effect."""
    table = read_table(source, _COLUMNS, *_NEEDS)
    _check_campaign(table, campaign_id)
    header = table.header(_COLUMNS, *_NEEDS)
    if header is None:
        raise InputError(
            f"{source.name} has no header row with the columns Experiment and Result, or "
            "experiment, cause and effect. Put the header back above the results."
        )
    # Sorting a whole sheet can move results above the header.
    above = [row for row in table.rows[: header.index] if _is_result(header, row[1])]
    rows = above + table.below(header)
    mark = table.decimal_mark(header.cell(cells, "cost") for _, cells in rows)
    sheet = Sheet([], [])
    for number, cells in rows:
        filled = {role for role in _COLUMNS if header.cell(cells, role)} - {"experiment"}
        if filled and not (filled == {"cost"} and any(map(is_total, cells))):
            reader = _RowReader(header, cells, names)
            row = reader.read(number, mark)
            if table.is_split_number(header, cells, "cost"):
                reader.faults.append(SPLIT_NUMBER)
            if any(map(_TYPED_BESIDE.match, cells)):
                reader.faults.append(_ONE_COLUMN)
            sheet.faults.extend((number, fault) for fault in dict.fromkeys(reader.faults))
            if not reader.faults:
                sheet.rows.append(row)
    return sheet


def _is_result(header: Header, cells: list[str]) -> bool:
    return bool(re.fullmatch(r"[Ee]\d+", header.cell(cells, "experiment")))


def _check_campaign(table: Table, campaign_id: str) -> None:
    for number, cells in table.rows:
        for found in _STAMP.finditer("\n".join(cells)):
            if found.group().lower() != stamp(campaign_id).lower():
                raise InputError(
                    f"{table.file} belongs to another campaign: row {number} is marked "
                    f"{found.group()}, and this is {stamp(campaign_id)}. "
                    "Check the file, or choose its campaign with --db."
                )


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
        perturbed = self._cell("perturbed", lambda cell: readouts.read_group(cell, names))
        ends = self._cell("edge", lambda cell: readouts.read_edge(cell, names))
        result = self._cell("result", lambda cell: readouts.read_result(cell, names, ends))
        outcome, arc = result or ("blank", None)
        if pair := self._cause_and_effect():
            if arc and arc != pair:
                self.faults.append("The result disagrees with the cause and effect. Correct one.")
            if not text["result"]:
                outcome, arc = "arc", pair
        stated = arc or pair
        if ends and stated and set(ends) != set(stated):
            self.faults.append(
                f"The result {readouts.arc_cell(stated)} is not about this row's edge, "
                f"{readouts.edge_cell(ends)}. Check that it is in the right row."
            )
        ends = ends or stated
        if ends and ends[0] == ends[1]:
            self.faults.append(f"{quote(ends[0])} is at both ends. An edge joins two nodes.")
        cost = self._cell("cost", lambda cell: amount_in(cell, mark))
        experiment = text["experiment"]
        if re.fullmatch(r"e\d+", experiment):
            experiment = experiment.upper()
        edge = edge_of(*ends) if ends else None
        return SheetRow(number, experiment, perturbed, edge, outcome, arc, cost, str(text["note"]))

    def _cause_and_effect(self) -> Arc | None:
        if bool(self._text["cause"]) != bool(self._text["effect"]):
            self.faults.append("Only one of cause and effect is filled in. Give both, or neither.")
        cause, effect = (self._cell(role, self._names.resolve) for role in ("cause", "effect"))
        return (cause, effect) if cause and effect else None

    def _cell(self, role: str, read: Callable[[str], _Value]) -> _Value | None:
        try:
            return read(self._text[role]) if self._text[role] else None
        except InputError as error:
            self.faults.append(str(error))
            return None
