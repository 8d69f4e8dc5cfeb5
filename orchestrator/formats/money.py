"""Amounts of money, as numbers or as people write them."""

import re
from collections.abc import Iterable
from decimal import Context, Decimal
from numbers import Real
from typing import Literal

from orchestrator.formats.text import half_width
from orchestrator.formats.wording import quote, refusal

MAX_AMOUNT = Decimal(10) ** 12
MAX_DECIMALS = 6

DecimalMark = Literal[".", ",", "either"]

_CODES = "USD|EUR|GBP|CHF|JPY|CNY|RMB|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|INR|KRW|BRL|SGD|HKD|ILS|ZAR"
_CURRENCY = rf"(?:US|CA|AU|NZ|HK|[ACRS])?\$|[€£¥₹₩₪₽₺元円원]|{_CODES}|euros?|kr\.?|Fr\.?|zł|Kč"
_AFFIX = re.compile(rf"^(?:{_CURRENCY})|(?:{_CURRENCY})$", re.IGNORECASE)
_SPELLINGS_OF_CURRENCY = {
    **{"EUR": "€", "EURO": "€", "EUROS": "€", "USD": "$", "GBP": "£"},
    **{"元": "CNY", "RMB": "CNY", "円": "JPY", "원": "₩", "KRW": "₩"},
}
_SCIENTIFIC = re.compile(r"[0-9]+(?:[.,][0-9]+)?[eE][+-]?[0-9]{1,3}")
_SPELLINGS = {
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{2,3}})*[{group} '’][0-9]{{3}})"
        rf"(?:[{mark}]([0-9]*|-))?"
    )
    for mark, group in ((".", ","), (",", "."))
}
_DOUBLE_PRECISION = Context(prec=15)


def parse_money(value: object, where: str, *, decimal_mark: DecimalMark | None = None) -> Decimal:
    """An exact amount of zero or more.

    ``1,200`` has two readings and is refused unless ``decimal_mark`` settles it. So is ``1.200``
    beside a currency sign, or where the mark may be ``"either"``.
    """
    if isinstance(value, str):
        amount = _from_text(value, where, decimal_mark)
    elif isinstance(value, Decimal | int) and not isinstance(value, bool):
        amount = Decimal(value)
    elif isinstance(value, Real) and not isinstance(value, bool):
        # Fifteen digits drop the binary noise from a sum such as 0.1 + 0.2.
        amount = _DOUBLE_PRECISION.create_decimal(repr(float(value)))
    else:
        raise refusal(where, f"{quote(str(value))} is not an amount. Give a number, such as 12.50.")
    shown = quote(value if isinstance(value, str) else str(amount))
    if not amount.is_finite():
        raise refusal(where, f"{shown} is not an amount. Give a number, such as 12.50.")
    if amount < 0:
        raise refusal(where, f"{shown} is negative. Give an amount of zero or more.")
    if amount > MAX_AMOUNT:
        raise refusal(where, f"{shown} is more than {MAX_AMOUNT:,}. Use a larger unit of money.")
    if amount != round(amount, MAX_DECIMALS):
        raise refusal(where, f"{shown} has more than {MAX_DECIMALS} decimals. Round it.")
    return Decimal(format_money(round(amount, MAX_DECIMALS).copy_abs()))


def format_money(amount: Decimal) -> str:
    """The amount in plain digits, without an exponent: 1200, 1200.50 or 0.125."""
    text = f"{amount:f}"
    whole, _, fraction = text.partition(".")
    return f"{whole}.{digits:0<2}" if (digits := fraction.rstrip("0")) else whole


def decimal_mark_among(texts: Iterable[str]) -> DecimalMark | None:
    """The mark that amounts with only one reading show; "either" if they disagree."""
    marks: set[str] = set()
    for text in texts:
        if len(readings := _readings(_digits(text))) == 1:
            marks.update(readings)
    if len(marks) > 1:
        return "either"
    return None if not marks else "." if "." in marks else ","


def currency_of(text: str) -> str | None:
    """The sign or code beside an amount, the same for the usual spellings of one currency."""
    match = _AFFIX.search(half_width(text).strip())
    if match is None:
        return None
    sign = match.group().upper()
    return _SPELLINGS_OF_CURRENCY.get(sign, sign)


def _digits(text: str) -> str:
    return " ".join(_AFFIX.sub("", half_width(text).strip(), count=1).split()).removeprefix("+")


def _readings(digits: str) -> dict[str, Decimal]:
    readings = {}
    for mark, spelling in _SPELLINGS.items():
        if len(digits) < 100 and (match := spelling.fullmatch(digits)):
            whole, fraction = re.sub("[^0-9]", "", match[1]), (match[2] or "").strip("-")
            if whole or fraction:
                readings[mark] = Decimal(f"{whole or 0}.{fraction or 0}")
    return readings


def _from_text(text: str, where: str, mark: DecimalMark | None) -> Decimal:
    digits = _digits(text)
    if digits[:1] in ("-", "−", "(") and (owed := _readings(_digits(digits.strip("-−()")))):
        return -max(owed.values())
    if _SCIENTIFIC.fullmatch(digits):
        return Decimal(digits.replace(",", "."))
    readings = _readings(digits)
    if not readings:
        raise refusal(where, f"{quote(text)} is not an amount. Give a number, such as 12.50.")
    if len(set(readings.values())) == 1:
        return readings.popitem()[1]
    if mark is None and "," not in digits and currency_of(text) is None:
        mark = "."
    if mark in (".", ","):
        return readings[mark]
    small, large = map(format_money, sorted(readings.values()))
    decimal = f"{min(readings.values()):.4f}"
    raise refusal(
        where,
        f"{quote(text)} could mean {large} or {small}. Write {large} or {decimal} to say which.",
    )
