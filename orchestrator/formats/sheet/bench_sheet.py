"""The bench sheet: one row per read-out, written by `propose` and read back by `record`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeVar

from orchestrator.errors import InputError
from orchestrator.formats import notation
from orchestrator.formats.money import DecimalMark
from orchestrator.formats.names import NameIndex
from orchestrator.formats.notation import CHANGES, Entry
from orchestrator.formats.sheet.columns import COLUMNS, EXPERIMENT_ID, find_results
from orchestrator.formats.sheet.layout import (
    CONTROL_CHECK,
    INSTRUCTIONS,
    OWN_CHECK,
    SheetExperiment,
    headings_of,
    lines_of,
    measured_end,
    stamp,
)
from orchestrator.formats.source import Source
from orchestrator.formats.table.cells import is_total
from orchestrator.formats.table.lists import SPLIT_NUMBER
from orchestrator.formats.table.reader import Header, amount_in, check_intact
from orchestrator.formats.table.writer import write_csv
from orchestrator.formats.text import half_width, printable
from orchestrator.formats.wording import quote
from orchestrator.graphs.pdag import Arc, Edge, edge_of

__all__ = ["Sheet", "SheetExperiment", "SheetRow", "read_sheet", "write_sheet"]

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
    table, header, rows, faults = find_results(source, campaign_id, names)
    sheet = Sheet([], faults)
    mark = table.decimal_mark(header.cell(cells, "cost") for _, cells in rows)
    for number, cells in rows:
        filled = {role for role in COLUMNS if header.cell(cells, role)} - {"experiment"}
        if filled and not (filled == {"cost"} and any(map(is_total, cells))):
            reader = _RowReader(header, cells, names)
            row = reader.read(number, mark)
            if table.is_split_number(header, cells, "cost"):
                reader.faults.append(SPLIT_NUMBER)
            sheet.faults.extend((number, fault) for fault in dict.fromkeys(reader.faults))
            if not reader.faults:
                sheet.rows.append(row)
    return sheet


class _RowReader:
    """Reads every cell of a row, so that all its faults are found in one go."""

    def __init__(self, header: Header, cells: list[str], names: NameIndex) -> None:
        self._text = {role: header.cell(cells, role) for role in COLUMNS}
        self._names = names
        self._is_check = OWN_CHECK in cells or CONTROL_CHECK in cells
        self.faults: list[str] = []

    def read(self, number: int, mark: DecimalMark | None) -> SheetRow:
        names, text = self._names, self._text
        if not text["experiment"]:
            self.faults.append("The experiment is missing. Enter its id, such as E1, in every row.")
        experiment = self._cell("experiment", half_width) or ""
        if EXPERIMENT_ID.fullmatch(experiment):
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
                f"The result {notation.arc_cell(stated)} is not about this row's link, "
                f"{notation.edge_cell(ends)}. Check that it is in the right row."
            )
        ends = ends or stated
        if ends and ends[0] == ends[1]:
            self.faults.append(f"{quote(ends[0])} is at both ends. A link joins two nodes.")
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
        # On opening our own CSV, Excel turns some names into dates. The row says what they were.
        node = self._names.find(self._text["measured"])
        restored = set() if node else set(self._names.before_excel(self._text["measured"]))
        if edge is None:
            if self._is_check and (len(restored) == 1 or outcome == "blank"):
                return restored.pop() if len(restored) == 1 else node
            return self._cell("measured", self._names.resolve)
        if restored & set(edge) == {measured_end(edge, perturbed)}:
            return measured_end(edge, perturbed)
        node = self._cell("measured", self._names.resolve)
        if node and node not in edge:
            self.faults.append(
                f"{quote(node)} under Measure is not an end of this row's link, "
                f"{notation.edge_cell(edge)}. Correct it, or give it a row with no Edge."
            )
        elif node in perturbed and outcome in CHANGES:
            self.faults.append(
                f"{quote(str(node))} is under both Perturb and Measure, which says nothing about "
                "this row's link. Measure the other end, or give it a row with no Edge."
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
