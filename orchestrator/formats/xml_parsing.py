"""An XML parser that refuses entities, with which a small file can expand without end."""

from contextlib import suppress
from typing import IO
from xml.parsers import expat

from orchestrator.errors import InputError


def safe_parser(file: str) -> expat.XMLParserType:
    def refuse(*_: object) -> None:
        raise InputError(
            f"{file} defines XML entities, which can expand past any limit. "
            "Save it again from the program that made it, or as CSV."
        )

    parser = expat.ParserCreate()
    parser.EntityDeclHandler = refuse
    parser.AttlistDeclHandler = refuse
    parser.buffer_text = True
    return parser


def check_prolog(file: str, content: IO[bytes]) -> None:
    """Refuse XML that another library is about to parse, if it defines entities."""
    parser = safe_parser(file)
    elements: list[str] = []
    parser.StartElementHandler = lambda name, _: elements.append(name)
    # Definitions come before the first element. What is not XML, such as a picture, is harmless.
    with suppress(expat.ExpatError):
        while not elements and (chunk := content.read(4096)):
            parser.Parse(chunk)
