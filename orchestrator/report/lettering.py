"""The room that text needs. The viewer's font is unknown, so widths err on the wide side."""

import unicodedata

FONTS = "Helvetica, Arial, 'Liberation Sans', sans-serif"
_LONGEST_LABEL = 28


def text_width(text: str, size: float) -> float:
    return size * sum(map(_ems, text))


def _ems(character: str) -> float:
    if unicodedata.combining(character):
        return 0
    if unicodedata.east_asian_width(character) in "WF" or character in "MWmw@%&…→":
        return 1
    if character in " .,:;'!|ijlIft()-/":
        return 0.33
    return 0.73 if character.isupper() else 0.57


def shortened(name: str) -> str:
    """A long name without its middle, since related names tend to differ at an end."""
    half = _LONGEST_LABEL // 2
    return name if len(name) <= _LONGEST_LABEL else f"{name[:half]}…{name[1 - half :]}"


def wrapped(text: str, size: float, width: float) -> list[str]:
    lines: list[str] = []
    for word in text.split():
        if lines and text_width(f"{lines[-1]} {word}", size) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines
