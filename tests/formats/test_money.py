from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from orchestrator.errors import InputError
from orchestrator.formats.money import format_money, parse_money


@pytest.mark.parametrize(
    "value",
    [
        1200.5,
        Decimal("1200.50"),
        "$1,200.50",
        "1.200,50 €",
        "1\u202f200,5",
        "CHF 1'200.50",
        "1.2005E+03",
    ],
)
def test_spellings_of_one_amount(value):
    assert format_money(parse_money(value, "")) == "1200.50"


@pytest.mark.parametrize(
    ("value", "plain"),
    [
        (0.1 + 0.2, "0.3"),
        ("0,125", "0.125"),
        ("1.250", "1.25"),
        ("1,200,000", "1200000"),
        ("12,-", "12"),
        (-0.0, "0"),
        (1e6, "1000000"),
    ],
)
def test_amounts_with_one_reading(value, plain):
    assert parse_money(value, "") == Decimal(plain)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("1,200", "could mean"),
        ("€1.200", "could mean"),
        (-1, "negative"),
        ("-$5", "negative"),
        ("(5)", "negative"),
        ("1e30", "more than"),
        ("0.0000001", "decimals"),
        *((bad, "not an amount") for bad in (True, None, float("nan"), "inf", "", "1,2,3", "5k")),
    ],
)
def test_a_refusal_names_the_cause(value, message):
    with pytest.raises(InputError, match=f"^budget: .*{message}"):
        parse_money(value, "budget")


@given(st.decimals(0, 10**12, places=3))
def test_what_we_write_reads_back(amount):
    assert parse_money(format_money(amount), "") == amount
