"""The bench sheet as an Excel workbook."""

import io
import math
from collections.abc import Sequence
from decimal import Decimal

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from orchestrator.formats.sheet.layout import HEADINGS, INSTRUCTIONS, Line, stamp

_HEADER_ROW = 3
_CHOICE_HEADINGS = ("Choice 1", "Choice 2", "Choice 3", "Choice 4")
_LETTER = {h: get_column_letter(i) for i, h in enumerate(HEADINGS + _CHOICE_HEADINGS, 1)}
_STYLE = {
    "Planned cost": "amount",
    "Result": "entry",
    "Actual cost": "amount entry",
    "Notes": "entry",
    "Campaign": "mark",
}
_WIDEST = 42
_LINE_HEIGHT = 15


def write_workbook(campaign_id: str, campaign_name: str, lines: Sequence[Line]) -> bytes:
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = "Results"
    _add_styles(book)
    widths = _set_widths(sheet, lines)
    _write_top(sheet, campaign_name)
    for row, line in enumerate(lines, _HEADER_ROW + 1):
        _write_line(sheet, row, line, widths)
    last_row = _HEADER_ROW + max(len(lines), 1)
    _add_drop_downs(sheet, last_row)
    _set_up_printing(sheet, last_row, stamp(campaign_id))
    sheet.freeze_panes = f"A{_HEADER_ROW + 1}"
    sheet.sheet_view.showGridLines = False
    book.properties.creator = "causal-orchestrator"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _add_styles(book: Workbook) -> None:
    thin, strong = Side("thin", color="BFBFBF"), Side("medium", color="44546A")
    for name in ("given", "amount", "entry", "amount entry", "mark"):
        for suffix, top in (("", thin), (" first", strong)):
            style = NamedStyle(name + suffix)
            style.font = Font("Calibri", sz=11)
            style.border = Border(left=thin, right=thin, top=top, bottom=thin)
            style.alignment = Alignment(
                "right" if "amount" in name else "left",
                "center",
                wrap_text=name != "mark",
                indent=1,
            )
            # In a cell formatted as text, SEPT2 and 007 stay as typed.
            style.number_format = "General" if "amount" in name else "@"
            if "entry" in name:
                style.fill = PatternFill("solid", fgColor="FFFBE6")
            if name == "mark":
                style.font = Font("Calibri", sz=8, color="808080")
            book.add_named_style(style)


def _set_widths(sheet: Worksheet, lines: Sequence[Line]) -> dict[str, int]:
    widths = {}
    for column, heading in enumerate(HEADINGS):
        longest = max((len(line.cells[column]) for line in lines), default=0)
        widths[heading] = min(max(longest + 4, len(heading) + 6), _WIDEST)
    widths["Result"] = widths["Edge"] = max(widths["Edge"], 20)
    widths["Notes"] = 32
    for heading, width in widths.items():
        sheet.column_dimensions[_LETTER[heading]].width = width
    for heading in _CHOICE_HEADINGS:
        sheet.column_dimensions[_LETTER[heading]].hidden = True
    return widths


def _write_top(sheet: Worksheet, campaign_name: str) -> None:
    _put(sheet, 1, 1, ILLEGAL_CHARACTERS_RE.sub(" ", campaign_name))
    sheet["A1"].font = Font("Calibri", sz=14, b=True)
    _put(sheet, 2, 1, INSTRUCTIONS)
    sheet["A2"].alignment = Alignment(wrap_text=True, vertical="top")
    sheet.merge_cells(f"A2:{_LETTER['Notes']}2")
    for row, height in ((1, 24), (2, 36), (_HEADER_ROW, 22)):
        sheet.row_dimensions[row].height = height
    for column, heading in enumerate(_LETTER, 1):
        cell = sheet.cell(_HEADER_ROW, column, heading)
        cell.font = Font("Calibri", sz=11, b=True, color="FFFFFF")
        cell.fill = PatternFill("solid", fgColor="44546A")
        cell.alignment = Alignment("left", "center", indent=1)


def _write_line(sheet: Worksheet, row: int, line: Line, widths: dict[str, int]) -> None:
    suffix = " first" if line.starts_experiment else ""
    wraps = 1
    for column, (heading, text) in enumerate(zip(HEADINGS, line.cells, strict=True), 1):
        sheet.cell(row, column).style = _STYLE.get(heading, "given") + suffix
        if text and heading == "Planned cost":
            sheet.cell(row, column, Decimal(text))
        elif text:
            _put(sheet, row, column, text)
        if heading in ("Perturb", "Edge"):
            wraps = max(wraps, math.ceil(len(text) / (widths[heading] - 4)))
    for column, choice in enumerate(line.choices, len(HEADINGS) + 1):
        _put(sheet, row, column, choice)
    # Tall enough to write in by hand; Excel allows no more than 409 points.
    sheet.row_dimensions[row].height = min(_LINE_HEIGHT * wraps + 7, 409)


def _put(sheet: Worksheet, row: int, column: int, text: str) -> None:
    # Left to itself, openpyxl stores text that starts with = as a formula.
    sheet.cell(row, column, text).data_type = "s"


def _add_drop_downs(sheet: Worksheet, last_row: int) -> None:
    # The choices sit in hidden cells of their own row. A typed-in list could hold neither commas
    # nor long names, and would stay behind when the rows are sorted.
    first, last = _LETTER[_CHOICE_HEADINGS[0]], _LETTER[_CHOICE_HEADINGS[-1]]
    row = _HEADER_ROW + 1
    choices = DataValidation(
        type="list",
        formula1=f"${first}{row}:${last}{row}",
        allow_blank=True,
        showErrorMessage=True,
        errorStyle="warning",
        errorTitle="Not in the list",
        error="Pick a direction, unclear or failed. Anything else is checked when you record.",
    )
    choices.add(f"{_LETTER['Result']}{row}:{_LETTER['Result']}{last_row}")
    sheet.add_data_validation(choices)
    sheet.auto_filter.ref = f"A{_HEADER_ROW}:{last}{last_row}"


def _set_up_printing(sheet: Worksheet, last_row: int, mark: str) -> None:
    sheet.print_area = f"A1:{_LETTER['Notes']}{last_row}"
    sheet.print_title_rows = f"{_HEADER_ROW}:{_HEADER_ROW}"
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    if sheet.oddFooter is not None:
        sheet.oddFooter.left.text = mark
        sheet.oddFooter.right.text = "Page &P of &N"
