"""Reading .xlsx files, without letting a small one expand into a huge one."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from typing import Any

from orchestrator.errors import InputError
from orchestrator.formats.limits import MAX_CELLS, MAX_UNPACKED_BYTES, MEGABYTE
from orchestrator.formats.source import Source
from orchestrator.formats.table.cells import Number, Row
from orchestrator.formats.table.writer import unescape
from orchestrator.formats.xml_parsing import check_prolog

_EXCEL_ROWS = 1_048_576
# Worksheets pack about tenfold, and fiftyfold when every row is alike.
_MOST_EXPANSION = 200
# How a workbook stores what XML cannot hold, such as the carriage return _x000D_.
# Other codes are left alone: openpyxl drops the escape that marks them as literal text.
_ESCAPED = re.compile(r"_x(00[01][0-9A-F]|005F)_", re.IGNORECASE)


def is_workbook(source: Source) -> bool:
    return source.content.startswith(b"PK\x03\x04")


def read_workbook(source: Source) -> dict[str, list[Row]]:
    """The filled rows of each visible worksheet. Formulas give the value last saved."""
    import openpyxl

    try:
        _check_archive(source)
        with warnings.catch_warnings():
            # They are about styles and extensions that openpyxl would lose on saving.
            warnings.simplefilter("ignore")
            book: Any = openpyxl.load_workbook(
                io.BytesIO(source.content), read_only=True, data_only=True, keep_links=False
            )
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            for sheet in sheets:
                # The size that a worksheet declares is often wrong, and would hide rows.
                sheet.reset_dimensions()
            allowance = MAX_CELLS // max(len(sheets), 1)
            return {sheet.title: _rows(source.name, sheet.values, allowance) for sheet in sheets}
    except InputError:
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


def _rows(file: str, values: Iterable[tuple[object, ...]], allowance: int) -> list[Row]:
    rows = []
    for number, record in enumerate(values, 1):
        allowance -= len(record)
        if allowance < 0 or number > _EXCEL_ROWS:
            raise InputError(
                f"{file} is past the limit of {MAX_CELLS:,} cells, counting empty ones. "
                "Copy the table alone into a new file."
            )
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
        return Number(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return unescape(_ESCAPED.sub(lambda escape: chr(int(escape[1], 16)), str(value)).strip())
