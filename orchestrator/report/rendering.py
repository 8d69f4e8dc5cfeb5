"""Filling the templates: the page, the picture on its own, and the notebook's view."""

import re
from decimal import Decimal
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from orchestrator.report.charts import chart_of, effect_sizes
from orchestrator.report.drawing import KEY_SIZE, LayoutError, drawing_for_phones, drawing_of
from orchestrator.report.layout import LABEL_SIZE
from orchestrator.report.lettering import FONTS, shortened
from orchestrator.report.seal import sealed
from orchestrator.report.strokes import OUTLINES, meanings, sample
from orchestrator.report.view import Picture, Report, Summary

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def render_report(report: Report) -> str:
    page = _render(
        "report.html",
        report=report,
        **_drawing_or_why_not(report.picture, captioned=False),
        chart=chart_of(report.progress) if report.progress else None,
        edge_numbers={edge: number for number, edge in enumerate(report.picture.edges)},
    )
    return sealed(page, report.campaign_id)


def render_picture(picture: Picture) -> str:
    return _render("picture.svg", drawing=drawing_of(picture, captioned=True))


def render_notebook(summary: Summary, picture: Picture) -> str:
    return _render("notebook.html", summary=summary, **_drawing_or_why_not(picture, captioned=True))


def amount_text(amount: Decimal | int) -> str:
    """With thousands set apart, and without an exponent or needless zeros."""
    text = f"{Decimal(amount):,f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def _drawing_or_why_not(picture: Picture, *, captioned: bool) -> dict[str, object]:
    """A page is still worth having without its picture."""
    try:
        drawing = drawing_of(picture, captioned=captioned)
        return {"drawing": drawing, "narrow": None if captioned else drawing_for_phones(drawing)}
    except LayoutError as error:
        return {"drawing": None, "why_not_drawn": error.message}


def _render(template: str, **values: object) -> str:
    text = _environment().get_template(template).render(values)
    return _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", text)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("orchestrator.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        amount=amount_text,
        shortened=shortened,
        sample=sample,
        meanings=meanings,
        sizes=effect_sizes,
    )
    environment.globals.update(
        FONTS=FONTS, KEY_SIZE=KEY_SIZE, LABEL_SIZE=LABEL_SIZE, OUTLINES=OUTLINES
    )
    return environment
