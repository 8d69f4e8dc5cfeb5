"""Bytes to text, however Windows, Excel or R saved them."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import suppress

from orchestrator.errors import InputError
from orchestrator.formats.limits import MAX_NAME_LENGTH, MEGABYTE
from orchestrator.formats.source import Source
from orchestrator.formats.wording import quote, refusal
from orchestrator.remedies import option

# UTF-32 comes first, because its mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = (
    (b"\xd0\xcf\x11\xe0", "an old or password-protected Excel file. Save it as a plain .xlsx"),
    (b"\x1f\x8b", "compressed (gzip, or an R data file). Unpack it, or save it as CSV"),
    (b"PK\x03\x04", "a workbook or zip archive, and text is needed here. Save it as text"),
    (b"\x93NUMPY", "a NumPy array. Save it with numpy.savetxt"),
    (b"%PDF-", "a PDF. Use the file that it was printed from"),
    (b"{\\rtf", "rich text. Save it as plain text"),
    (b"SQLite format 3", "a database, and text is needed here. Check the name"),
)
_SAVE_AS_UTF8 = (
    'Save it again as UTF-8 (in Excel "CSV UTF-8" or .xlsx; in Notepad "Save as", Encoding).'
)
_USUAL_ENCODINGS = (
    "cp1252 (Western European), cp1250 (Central European), cp1251 (Cyrillic), cp1253 (Greek), "
    "cp932 (Japanese), gbk or big5 (Chinese), cp949 (Korean) and mac-roman"
)
# Python knows these as encodings, but no file is saved in them.
_NO_CODE_PAGES = ("idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape")
# What other code pages look like when read as the Western one.
_NOT_WESTERN = re.compile(
    r"\ufffd|[^\x00-\x7f\xa0]{3}"  # Cyrillic, Greek or Asian words
    r"|(?<![a-zà-ÿ])(?<=[A-Z0-9_-])[á-ù](?![a-zß-ÿ])"  # the Greek in PLCγ and NF-κB
    r"|(?<![^\W_])[á-çê-ù](?=[A-Z0-9_-])"  # β-catenin
    r"|[a-z][À-ÖØ-ÞŠŽŒ]|[Ÿƒ‡ˆ‰˜¤¦¨¬¯¸]|[A-Za-z][¡£¥§¹³¼½¾¿][A-Za-z]"  # Mac, DOS, Polish, Asian
    r"|[ÂÃÎÏ][\xa0-\xbf]|â[€†]"  # UTF-8 with a stray byte elsewhere
)
_HALF_WIDTH = {0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)} | {
    ord(wide): narrow for wide, narrow in zip("\u3000￥￡￦", " ¥£₩", strict=True)
}


def decode(source: Source) -> str:
    """The file's text, with ``\\n`` for every line end.

    A byte-order mark says what the encoding is; failing that, ``source.encoding`` does. Any other
    file that is not Unicode is read as Western European, and refused if that reading looks wrong.
    """
    return "".join(decode_in_blocks(source))


def decode_in_blocks(source: Source) -> list[str]:
    """As `decode`, in runs of whole lines: one Greek letter doubles the size of a Python string."""
    for signature, what in _NOT_TEXT:
        if source.content.startswith(signature):
            raise InputError(f"{source.name} is {what}.")
    known = _in_known_encoding(source)
    blocks = list(_blocks(source, "cp1252", "replace")) if known is None else known
    if any("\0" in block for block in blocks):
        raise InputError(f"{source.name} is not a text file. Save it as CSV or .xlsx.")
    if blocks:
        blocks[-1] = blocks[-1].rstrip("\x1a")  # DOS programs end a file with Ctrl-Z.
    if known is None:
        _check_western(source.name, blocks)
    return blocks


def _blocks(source: Source, encoding: str, errors: str = "strict") -> Iterator[str]:
    file = io.TextIOWrapper(io.BytesIO(source.content), encoding, errors, newline="\n")
    while block := file.read(MEGABYTE) + file.readline():
        block = block.replace("\ufeff", "")  # Joined files carry marks in the middle.
        yield block.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def code_page_is_guessed(source: Source) -> bool:
    """Whether `decode` falls back on the Western European code page for this file."""
    return _in_known_encoding(source) is None


def half_width(text: str) -> str:
    """The text with ASCII for the full-width signs that Chinese and Japanese keyboards type."""
    return text if text.isascii() else text.translate(_HALF_WIDTH)


def printable(text: str) -> str:
    """Free text as one line, cut short, that a terminal, a workbook and a CSV file can all hold."""
    return " ".join("".join(c if c.isprintable() else " " for c in text[:MAX_NAME_LENGTH]).split())


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _check_encoding(name: str) -> None:
    with suppress(LookupError, ValueError):
        # Encoding a letter fails for codecs such as base64, which are not for text.
        if codecs.lookup(name).name not in _NO_CODE_PAGES and "a".encode(name):
            return
    raise InputError(
        f"{quote(name)} is not the name of an encoding. The usual ones are utf-8, "
        f"{_USUAL_ENCODINGS}."
    )


def _in_named_encoding(source: Source, encoding: str) -> list[str]:
    with suppress(UnicodeError):
        return list(_blocks(source, encoding))
    try:
        # Decoding in one piece tells where the fault is, and takes UTF-16 that has no mark.
        return list(_blocks(Source("", source.content.decode(encoding).encode()), "utf-8"))
    except UnicodeDecodeError as error:
        line = source.content.count(b"\n", 0, error.start) + 1
        raise refusal(
            f"{source.name}, line {line}",
            f"the file is not in the encoding {quote(encoding)}. {_SAVE_AS_UTF8} Or name the "
            f"right one; the usual ones are utf-8, {_USUAL_ENCODINGS}.",
        ) from None


def _in_known_encoding(source: Source) -> list[str] | None:
    content = source.content
    if source.encoding is not None:
        _check_encoding(source.encoding)
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            try:
                return list(_blocks(source, encoding))
            except UnicodeDecodeError:
                raise InputError(
                    f"{source.name} is marked as {encoding.upper()} but is damaged or cut short. "
                    + _SAVE_AS_UTF8
                ) from None
    if source.encoding is not None:
        return _in_named_encoding(source, source.encoding)
    start = content[:4000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    encoding = "utf-8"
    if abs(even - odd) > len(start) // 8:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        return list(_blocks(source, encoding))
    except UnicodeDecodeError:
        return None


def _check_western(file: str, blocks: list[str]) -> None:
    if any(map(_NOT_WESTERN.search, blocks)) and (
        odd := _NOT_WESTERN.search(text := "".join(blocks))
    ):
        before = re.split(r'[\s,;"]', text[max(0, odd.start() - 20) : odd.start()])[-1]
        after = re.split(r'[\s,;"]', text[odd.end() : odd.end() + 20])[0]
        raise refusal(
            f"{file}, line {line_at(text, odd.start())}",
            "the file is not in UTF-8 and does not say which encoding (code page) it uses, so "
            f"{quote(before + odd.group() + after)} may not be what was typed. {_SAVE_AS_UTF8} "
            f"Or name its encoding, as in {option('encoding', 'cp1251')}; the usual ones are "
            f"{_USUAL_ENCODINGS}.",
        )
