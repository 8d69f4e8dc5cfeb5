"""Reading .xlsx files, without letting a small one expand into a huge one."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from typing import Any

from orchestrator.errors import InputError
from orchestrator.formats.limits import MAX_UNPACKED_BYTES, MEGABYTE, check_cells
from orchestrator.formats.source import Source
from orchestrator.formats.table.cells import Number, Row
from orchestrator.formats.table.excel_damage import Date, RoundedNumber, UnsavedFormula, marked
from orchestrator.formats.table.writer import unescape
from orchestrator.formats.xml_parsing import check_prolog

_EXCEL_ROWS = 1_048_576
# Worksheets pack about tenfold, and fiftyfold when every row is alike.
_MOST_EXPANSION = 200
# How a workbook stores what XML cannot hold, such as the carriage return _x000D_.
# Other codes are left alone: openpyxl drops the escape that marks them as literal text.
_ESCAPED = re.compile(r"_x(00[01][0-9A-F]|005F)_", re.IGNORECASE)
_FORMULA_CELL = re.compile(
    rb"<(?P<prefix>\w+:|)c\b(?P<attributes>[^<>]*)>\s*"
    rb"<(?P=prefix)f\b[^<>]*?(?:/>|>(?P<formula>[^<]*)</(?P=prefix)f>)\s*"
    rb"(?P<saved><(?P=prefix)v\s*(?:/>|>(?P<value>[^<]*)</(?P=prefix)v>))?\s*</(?P=prefix)c>"
)
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_UNSAVED = "\ue000"  # A private character, which starts the text put in for such a formula.


def is_workbook(source: Source) -> bool:
    return source.content.startswith(b"PK\x03\x04")


def read_workbook(source: Source) -> dict[str, list[Row]]:
    """The filled rows of each visible worksheet. Formulas give the value last saved, if any."""
    import openpyxl

    try:
        _check_archive(source)
        content = _with_unsaved_formulas_as_text(source.content)
        with warnings.catch_warnings():
            # They are about styles and extensions that openpyxl would lose on saving.
            warnings.simplefilter("ignore")
            book: Any = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            for sheet in sheets:
                # The size that a worksheet declares is often wrong, and would hide rows.
                sheet.reset_dimensions()
            return {sheet.title: _rows(source.name, sheet.values, len(sheets)) for sheet in sheets}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged archive can raise almost anything in openpyxl.
        raise InputError(
            f"{source.name} is damaged or is not an Excel workbook. "
            "Open it and save it again as .xlsx or CSV."
        ) from error


def _check_archive(source: Source) -> None:
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        # zipfile never unpacks more than the size that a part declares.
        size = sum(part.file_size for part in archive.infolist())
        if size > min(MAX_UNPACKED_BYTES, max(MEGABYTE, _MOST_EXPANSION * len(source.content))):
            raise InputError(
                f"{source.name} unpacks to {size // MEGABYTE:,} MB; the limit is "
                f"{MAX_UNPACKED_BYTES // MEGABYTE} MB and {_MOST_EXPANSION} times the file's size. "
                "Save the table as CSV."
            )
        if "content.xml" in archive.namelist():
            raise InputError(f"{source.name} is an OpenDocument file. Save it as .xlsx or CSV.")
        for part in archive.infolist():
            with archive.open(part) as content:
                check_prolog(source.name, content)


def _with_unsaved_formulas_as_text(content: bytes) -> bytes:
    """openpyxl gives either formulas or values, and shows a formula without one as empty."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    # XlsxWriter saves 0 for every formula, and asks for them all to be calculated on opening.
    zero_is_unsaved = re.search(rb'fullCalcOnLoad="(1|true)"', parts.get("xl/workbook.xml", b""))

    def as_text(cell: re.Match[bytes]) -> bytes:
        is_empty_text = cell["saved"] and _TYPE.findall(cell["attributes"]) == [b"str"]
        if not (zero_is_unsaved and cell["value"] == b"0") and (cell["value"] or is_empty_text):
            return cell[0]
        prefix, attributes = cell["prefix"], _TYPE.sub(b"", cell["attributes"])
        value = b"<%bv>%b=%b</%bv>" % (prefix, _UNSAVED.encode(), cell["formula"] or b"", prefix)
        return b'<%bc%b t="str">%b</%bc>' % (prefix, attributes, value, prefix)

    sheets = {
        name: _FORMULA_CELL.sub(as_text, part)
        for name, part in parts.items()
        if "worksheets/" in name and (b"<f" in part or b":f>" in part)
    }
    if sheets.items() <= parts.items():
        return content
    rewritten = io.BytesIO()
    with zipfile.ZipFile(rewritten, "w") as archive:
        for name, part in (parts | sheets).items():
            archive.writestr(name, part)
    return rewritten.getvalue()


def _rows(file: str, values: Iterable[tuple[object, ...]], sheets: int) -> list[Row]:
    rows, count = [], 0
    for number, record in enumerate(values, 1):
        count += len(record)
        check_cells(file, count * sheets, number)  # The worksheets share the limit.
        if number > _EXCEL_ROWS:
            raise InputError(f"{file} is past the limit of Excel's rows. Save the table as CSV.")
        if record.count(None) < len(record):
            cells = ["" if value is None else _text(value) for value in record]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append((number, cells))
    return rows


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        # A workbook keeps fifteen digits.
        kind = Number if abs(value) < 1e15 else RoundedNumber
        return kind(repr(value).removesuffix(".0"))
    if not isinstance(value, str):
        return Date(str(value).removesuffix(" 00:00:00"))
    if value.startswith(_UNSAVED):
        return UnsavedFormula(value[1:])
    return marked(unescape(_ESCAPED.sub(lambda escape: chr(int(escape[1], 16)), value).strip()))
