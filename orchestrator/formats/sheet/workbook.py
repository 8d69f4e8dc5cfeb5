"""The bench sheet as an Excel workbook."""

import io
import math
import re
from collections.abc import Sequence
from decimal import Decimal

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from orchestrator.formats.notation import RESULTS
from orchestrator.formats.sheet.layout import HEADINGS, INSTRUCTIONS, Line, headings_of, stamp

_HEADER_ROW = 3
_ROWS_TO_ADD = 200
_STYLE = {
    "Planned cost": "amount",
    "Result": "entry",
    "Actual cost": "amount entry",
    "Notes": "entry",
    "Measure": "bold",
    "Caution": "caution",
}
_ROOM = {"Result": 16, "Notes": 24}
_WIDEST = 42
_LINE_HEIGHT = 15


def write_workbook(campaign_id: str, campaign_name: str, lines: Sequence[Line]) -> bytes:
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = "Results"
    _add_styles(book)
    headings = headings_of(lines)
    widths = _set_widths(sheet, headings, lines)
    _write_top(sheet, campaign_name, headings)
    for row, line in enumerate(lines, _HEADER_ROW + 1):
        _write_line(sheet, row, line, widths)
    last_row = _HEADER_ROW + max(len(lines), 1)
    corner = f"{get_column_letter(len(headings))}{last_row}"
    _add_drop_down(sheet, last_row)
    _set_up_printing(sheet, corner, stamp(campaign_id))
    sheet.auto_filter.ref = f"A{_HEADER_ROW}:{corner}"
    sheet.freeze_panes = f"A{_HEADER_ROW + 1}"
    sheet.sheet_view.showGridLines = False
    book.properties.creator = "causal-orchestrator"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _add_styles(book: Workbook) -> None:
    thin, strong = Side("thin", color="BFBFBF"), Side("medium", color="44546A")
    for name in ("given", "amount", "entry", "amount entry", "bold", "caution"):
        for suffix, top in (("", thin), (" first", strong)):
            style = NamedStyle(name + suffix)
            style.font = Font("Calibri", sz=11, b=name == "bold")
            style.border = Border(left=thin, right=thin, top=top, bottom=thin)
            style.alignment = Alignment(
                "right" if "amount" in name else "left",
                "center",
                wrap_text=True,
                indent=1,
            )
            # In a cell formatted as text, SEPT2 and 007 stay as typed.
            style.number_format = "General" if "amount" in name else "@"
            if "entry" in name:
                style.fill = PatternFill("solid", fgColor="FFFBE6")
            if name == "caution":
                style.font = Font("Calibri", sz=11, color="9C0006")
            book.add_named_style(style)


def _set_widths(sheet: Worksheet, headings: list[str], lines: Sequence[Line]) -> dict[str, int]:
    widths = {}
    for column, heading in enumerate(headings, 1):
        longest = max((len(line.get(heading, "")) for line in lines), default=0)
        widths[heading] = min(max(longest + 4, len(heading) + 5, _ROOM.get(heading, 0)), _WIDEST)
        dimensions = sheet.column_dimensions[get_column_letter(column)]
        dimensions.width = widths[heading]
        # Only the reader needs the stamp; on paper it is in the footer.
        dimensions.hidden = heading == "Campaign"
    return widths


def _write_top(sheet: Worksheet, campaign_name: str, headings: list[str]) -> None:
    _put(sheet, 1, 1, campaign_name)
    sheet["A1"].font = Font("Calibri", sz=14, b=True)
    _put(sheet, 2, 1, INSTRUCTIONS)
    sheet["A2"].alignment = Alignment(wrap_text=True, vertical="top")
    sheet.merge_cells(f"A2:{get_column_letter(len(headings))}2")
    for row, height in ((1, 24), (2, 52), (_HEADER_ROW, 22)):
        sheet.row_dimensions[row].height = height
    for column, heading in enumerate(headings, 1):
        cell = sheet.cell(_HEADER_ROW, column, heading)
        cell.font = Font("Calibri", sz=11, b=True, color="FFFFFF")
        cell.fill = PatternFill("solid", fgColor="44546A")
        cell.alignment = Alignment("left", "center", indent=1)


def _write_line(sheet: Worksheet, row: int, line: Line, widths: dict[str, int]) -> None:
    # Only an experiment's first line has its cost.
    suffix = " first" if line.get("Planned cost") else ""
    wraps = 1
    for column, heading in enumerate(widths, 1):
        text = line.get(heading, "")
        sheet.cell(row, column).style = _STYLE.get(heading, "given") + suffix
        if text and heading == "Planned cost":
            sheet.cell(row, column, Decimal(text))
        elif text:
            _put(sheet, row, column, text)
        if heading != "Campaign":
            wraps = max(wraps, math.ceil(len(text) / (widths[heading] - 4)))
    # Tall enough to write in by hand; Excel allows no more than 409 points.
    sheet.row_dimensions[row].height = min(_LINE_HEIGHT * wraps + 7, 409)


def _put(sheet: Worksheet, row: int, column: int, text: str) -> None:
    # Excel reads _x0041_ as the letter A, unless its underscore is escaped in the same way.
    text = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text)
    # Left to itself, openpyxl stores text that starts with = as a formula.
    sheet.cell(row, column, text).data_type = "s"


def _add_drop_down(sheet: Worksheet, last_row: int) -> None:
    choices = DataValidation(
        type="list",
        formula1=f'"{",".join(RESULTS)}"',
        allow_blank=True,
        showErrorMessage=True,
        errorStyle="information",
        errorTitle="Not in the list",
        error="Other words, and directions such as A -> B, are checked when you record the sheet.",
    )
    letter = get_column_letter(HEADINGS.index("Result") + 1)
    choices.add(f"{letter}{_HEADER_ROW + 1}:{letter}{last_row + _ROWS_TO_ADD}")
    sheet.add_data_validation(choices)


def _set_up_printing(sheet: Worksheet, corner: str, mark: str) -> None:
    sheet.print_area = f"A1:{corner}"
    sheet.print_title_rows = f"{_HEADER_ROW}:{_HEADER_ROW}"
    sheet.page_setup.orientation = "landscape"
    sheet.page_margins.left = sheet.page_margins.right = 0.4
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    if sheet.oddFooter is not None:
        sheet.oddFooter.left.text = mark
        sheet.oddFooter.right.text = "Page &P of &N"
