"""What spreadsheets leave in place of what was typed, and how to recognise it."""

import datetime
import re
from decimal import Decimal

from orchestrator.formats.wording import quote

ADVICE = "Format the column as Text, then type the name again."

# Each month as it starts a gene's symbol, then as spreadsheets in other languages shorten it.
_MONTHS = {
    month: words.split()
    for month, words in enumerate(
        (
            "JAN janv jän ene gen sty led ian oca tammi янв січ ιαν มค",
            "FEB févr fév fev febr lut úno şub helmi фев февр лют φεβ กพ",
            "MARCH mar marc mars mär märz mrz mrt márc bře maalis març ožu kov "
            "мар март бер μαρ μάρ มีค",
            "APR avr abr ápr kwi dub nis huhti апр кві квіт απρ เมย",
            "MAY mai mag mei maj máj kvě touko май тра трав μαϊ μαι μάι พค",
            "JUN juin juni giu jún cze čvn iun haz kesä июн июнь чер черв ιουν ιούν มิย",
            "JUL juil juli lug júl lip čvc iul tem heinä июл июль лип ιουλ ιούλ กค",
            "AUG août ago agu sie srp ağu elo авг сер серп αυγ αύγ สค",
            "SEPT sep set szept wrz zář eyl syys ruj rugs сеп сен сент вер σεπ กย",
            "OCT okt ott out paź říj eki loka spal окт жов жовт οκτ ตค",
            "NOV lis noi kas marras ноя нояб лис лист νοε νοέ พย",
            "DEC dez dic déc des gru pro ara joulu gruod дек гру груд δεκ ธค",
        ),
        1,
    )
}
_MONTH_OF = {word.lower(): month for month, words in _MONTHS.items() for word in words}
_ENGLISH = {words[0][:3] for words in _MONTHS.values()} | {"SEPT", "MARCH"}
_SHORT_MONTHS = {word.lower() for word in _ENGLISH if len(word) == 3} | {"mrz", "okt", "dez"}
_WORD = r"[^\W\d_][^\s\d/-]{1,6}"
_GENE = re.compile(r"([^\W\d_]+)[- ]?([0-9]{1,2})")
_DAY_FIRST = re.compile(rf"([0-9]{{1,2}})(?:[-/ ]|\. ?)({_WORD})(?:[-/ ][0-9]{{2,4}})?")
_MONTH_FIRST = re.compile(rf"({_WORD}?)(?:[-/ ]|\. ?)([0-9]{{2}})\.?")
_SPELT_OUT = re.compile(r"([A-Z][a-z]{2})[a-z]*\.? ([0-9]{1,2}), (?:19|20)[0-9]{2}")
_EAST_ASIAN = re.compile(r"(?:[0-9]{2,4}[年년] ?)?([0-9]{1,2})[月월] ?([0-9]{1,2})[日일]")
_EAST_ASIAN_DAY_FIRST = re.compile(r"([0-9]{1,2})-([0-9]{1,2})[月월]")
_MIDNIGHT = r"(?:[ T]0?0:00(?::00)?)?"
_YEAR_FIRST = re.compile(
    rf"(?:19|20)([0-9]{{2}})(?:[-/年]|\. ?)([0-9]{{1,2}})"
    rf"(?:月|(?:[-/]|\. ?)([0-9]{{1,2}})\.?{_MIDNIGHT})"
)
# 1.2.10 and 10-20-30 are more often labels than dates.
_YEAR_LAST = re.compile(
    r"(?![0-9]\.[0-9]+\.[0-9]{2}$|[0-9]+-[0-9]+-[0-9]{2}$)"
    rf"([0-9]{{1,2}})(?:[-/]|\. ?)([0-9]{{1,2}})(?:[-/]|\. ?)(?:19|20)?[0-9]{{2}}"
    rf"(?:\.|\sг\.)?{_MIDNIGHT}"
)
_NUMBER = re.compile(r"[+-]?[0-9]+(?:[.,][0-9]+)?(?:[eE][+-]?[0-9]{1,3})?")
_ROUNDED = re.compile(r"[0-9](?:[.,][0-9]+[eE]|E)\+[0-9]{2,3}")
_ERROR = re.compile(
    r"#(?:N/[ADB]|NV|I/T|Н/Д|YOK|SAKNAS|HIÁNYZIK|NENÍ_K_DISPOZICI|GETTING_DATA|NOME|Δ/Υ)!?"
    r"|#[¡¿]?[^\W\d][\w/. ]{1,20}[!?]|#{3,}|Err:5[0-9]{2}"
)
_FIRST_DAY = datetime.date(1899, 12, 30)

MonthAndDay = tuple[int, int]


class Damaged(str):
    """The text of a cell that does not hold what was typed. It is refused only if it is used."""

    @property
    def problem(self) -> str:
        raise NotImplementedError


class ErrorValue(Damaged):
    @property
    def problem(self) -> str:
        return f"{quote(self)} is a spreadsheet's error, not a value. Type in the right one."


class UnsavedFormula(Damaged):
    """Programs that write workbooks do not calculate them."""

    @property
    def problem(self) -> str:
        return (
            f"the formula {quote(self)} has no saved value. Open the file in Excel or "
            "LibreOffice, recalculate and save it, or type in the value."
        )


class Date(Damaged):
    """A cell that a workbook stores as a date or a time."""

    @property
    def problem(self) -> str:
        dates = dates_shown_by(self)
        origin = f"a gene such as {usual_gene(dates[0])}" if dates else "what was typed"
        return (
            f"{quote(self)} is a date or time. Excel has probably made it out of {origin}. "
            "Format the column as Text, then type it again."
        )


class RoundedNumber(Damaged):
    """A number such as 2.31E+19: right as an amount, but as a name it was 2310009E13."""

    @property
    def problem(self) -> str:
        return (
            f"{quote(self)} is a number. Excel has probably made it out of a name such as "
            f"2310009E13, and dropped digits. {ADVICE}"
        )


def marked(cell: str) -> str:
    """The cell, as `Damaged` if its text alone shows that it is."""
    if not may_need_marking(cell):
        return cell
    if _ERROR.fullmatch(cell):
        return ErrorValue(cell)
    return RoundedNumber(cell) if _ROUNDED.fullmatch(cell) else cell


def may_need_marking(text: str) -> bool:
    """A quick look that spares most files and cells the patterns of `marked`."""
    return "#" in text or "E+" in text or "e+" in text or "Err:" in text


def date_made_from(name: str) -> MonthAndDay | None:
    """The date that Excel turns a name such as SEPT2 into."""
    match = _GENE.fullmatch(name)
    if match and match[1].lower() in _MONTH_OF:
        return _MONTH_OF[match[1].lower()], int(match[2])
    return None


def dates_shown_by(text: str) -> list[MonthAndDay]:
    """The readings of a cell as a date that a gene symbol could have become."""
    text = text.replace("\u200f", "")  # Arabic and Hebrew dates hold direction marks.
    dates = []
    if match := _DAY_FIRST.fullmatch(text):
        dates = [(_month(match[2]), int(match[1]))]
    elif (match := _MONTH_FIRST.fullmatch(text)) and not match[1].isupper():
        # Gen-01 and Sept-11 are names; spreadsheets write Sep-11, or sept-02 in lower case.
        if match[1].lower() in _SHORT_MONTHS or (match[1].islower() and match[2] < "10"):
            dates = [(_month(match[1]), int(match[2]))]
    elif match := _SPELT_OUT.fullmatch(text):
        dates = [(_month(match[1]), int(match[2]))]
    elif match := _EAST_ASIAN.fullmatch(text):
        dates = [(int(match[1]), int(match[2]))]
    elif match := _EAST_ASIAN_DAY_FIRST.fullmatch(text):
        dates = [(int(match[2]), int(match[1]))]
    elif match := _YEAR_FIRST.fullmatch(text):
        year, month, day = map(int, match.groups("1"))
        # Some locales take SEPT2 for the first of September 2002.
        dates = [(month, day), (month, year)] if day == 1 else [(month, day)]
    elif match := _YEAR_LAST.fullmatch(text):
        first, second = map(int, match.groups())
        dates = [(first, second), (second, first)]
    return [date for date in dates if date[0] in _MONTHS]


def date_counted_by(text: str) -> MonthAndDay | None:
    """The date behind a count of days such as 45537, which shows once a date is made text."""
    if not re.fullmatch("(?:3[6-9]|4[0-9])[0-9]{3}", text):
        return None
    date = _FIRST_DAY + datetime.timedelta(int(text))
    return date.month, date.day


def _month(word: str) -> int:
    """The month that a word stands for, or 0. Capitals, as in 5-LIP, count only in English."""
    if word.isupper() and word not in _ENGLISH:
        return 0
    return _MONTH_OF.get(word.lower().replace(".", ""), 0)


def usual_gene(date: MonthAndDay) -> str:
    return f"{_MONTHS[date[0]][0]}{date[1]}"


def number_shown_by(text: str) -> Decimal | None:
    """The number that Excel sees in a name such as 007 or 1e5."""
    return Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None
