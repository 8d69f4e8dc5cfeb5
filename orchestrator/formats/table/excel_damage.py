"""What Excel makes of names that it takes for dates or numbers, and how to recognise them."""

import re
from decimal import Decimal

ADVICE = "Format the column as Text, then type the name again."

# The months that start gene symbols, with the spellings of other European Excels.
_MONTHS = {
    2: ("FEB", "févr"),
    3: ("MARCH", "mar", "marc", "mars", "mär", "mrz", "mrt"),
    4: ("APR", "avr", "abr"),
    9: ("SEPT", "sep", "set"),
    10: ("OCT", "okt", "ott", "out"),
    11: ("NOV",),
    12: ("DEC", "dez", "dic", "déc"),
}
_MONTH_OF = {word.lower(): month for month, words in _MONTHS.items() for word in words}
_GENE = re.compile(r"([^\W\d_]+)[- ]?([0-9]{1,2})")
_DAY_FIRST = re.compile(r"([0-9]{1,2})(?:-|\. ?)([^\W\d_]{3,5})\.?(?:-[0-9]{2,4})?")
_MONTH_FIRST = re.compile(r"([A-Z][a-zä]{2})[- ]([0-9]{2})")
_ISO = re.compile(r"[0-9]{2}([0-9]{2})[-/]([0-9]{2})[-/]([0-9]{2})(?:[ T]00:00(?::00)?)?")
_NUMERIC = re.compile(r"([0-9]{1,2})[/.]([0-9]{1,2})[/.](?:19|20)?[0-9]{2}")
_NUMBER = re.compile(r"[+-]?[0-9]+(?:[.,][0-9]+)?(?:[eE][+-]?[0-9]{1,3})?")

MonthAndDay = tuple[int, int]


def date_made_from(name: str) -> MonthAndDay | None:
    """The date that Excel turns a name such as SEPT2 into."""
    match = _GENE.fullmatch(name)
    if match and match[1].lower() in _MONTH_OF:
        return _MONTH_OF[match[1].lower()], int(match[2])
    return None


def dates_shown_by(text: str) -> list[MonthAndDay]:
    """The readings of a cell as a date that a gene symbol could have become."""
    dates = []
    if match := _DAY_FIRST.fullmatch(text):
        dates = [(_MONTH_OF.get(match[2].lower(), 0), int(match[1]))]
    elif match := _MONTH_FIRST.fullmatch(text):
        dates = [(_MONTH_OF.get(match[1].lower(), 0), int(match[2]))]
    elif match := _ISO.fullmatch(text):
        year, month, day = map(int, match.groups())
        # Some locales take SEPT2 for the first of September 2002.
        dates = [(month, day), (month, year)] if day == 1 else [(month, day)]
    elif match := _NUMERIC.fullmatch(text):
        first, second = map(int, match.groups())
        dates = [(first, second), (second, first)]
    return [date for date in dates if date[0] in _MONTHS]


def usual_gene(date: MonthAndDay) -> str:
    return f"{_MONTHS[date[0]][0]}{date[1]}"


def number_shown_by(text: str) -> Decimal | None:
    """The number that Excel sees in a name such as 007 or 1e5."""
    return Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None
