"""A campaign as a page, as a picture, and as a notebook shows it."""

from orchestrator.campaign.reporting.documents import notebook_html, picture_svg, report_html

__all__ = ["notebook_html", "picture_svg", "report_html"]
