"""Putting the views together."""

from orchestrator.campaign.analysis.explain import Explainer
from orchestrator.campaign.reporting import listings
from orchestrator.campaign.reporting.evidence import Dossier
from orchestrator.campaign.reporting.excerpt import excerpt_of
from orchestrator.campaign.reporting.integrity import integrity_of
from orchestrator.campaign.reporting.looks import Looks
from orchestrator.campaign.reporting.summary import caption_of, summary_of, title_of
from orchestrator.campaign.reporting.timeline import Timeline, former_edges
from orchestrator.campaign.state.knowledge import by_edge
from orchestrator.campaign.state.status import Status, status_of
from orchestrator.installation import VERSION
from orchestrator.report.rendering import render_notebook, render_picture, render_report
from orchestrator.report.view import Listing, Picture, Report
from orchestrator.storage.reader import Reader


def report_html(reader: Reader, around: list[str]) -> str:
    """The whole report, as one page that needs no other file."""
    explainer, log = Explainer(reader), reader.log()
    situation, status, rows = (
        explainer.prospects.situation,
        explainer.status,
        explainer.knowledge.edges,
    )
    looks = Looks.at_present(reader, rows)
    integrity = integrity_of(reader, log)
    # A record that is not intact is not replayed: the page then shows only the present.
    sound_log = log if integrity.head else []
    excerpt = excerpt_of(looks, former_edges(sound_log, rows))
    timeline = Timeline(sound_log, excerpt)
    caption = caption_of(status, excerpt, looks)
    if sound_log:
        picture = timeline.picture(status.name, caption)
    else:
        picture = looks.picture(status.name, caption, excerpt.nodes, excerpt.edges)
    targets = listings.targets(looks, excerpt)
    dossier = Dossier(reader, explainer, looks, [*targets.rows, *excerpt.edges])
    report = Report(
        campaign_id=situation.settings.id,
        software=f"causal-orchestrator {VERSION}",
        summary=summary_of(reader, status),
        integrity=integrity,
        targets=Listing([dossier.evidence(edge) for edge in targets.rows], targets.rest),
        picture=picture,
        stories=[dossier.story(edge, timeline.changes_to(edge)) for edge in picture.edges],
        stages=timeline.stages,
        progress=timeline.progress(status) if sound_log else None,
        pending=listings.pending(status),
        ledger=listings.ledger(reader),
        history=listings.history(log),
    )
    return render_report(report)


def picture_svg(reader: Reader, around: list[str]) -> str:
    """The present graph with its legend, as an SVG file."""
    return render_picture(_present_picture(reader, status_of(reader)))


def notebook_html(reader: Reader) -> str:
    """The summary and the picture, without scripts or style sheets."""
    status = status_of(reader)
    return render_notebook(summary_of(reader, status), _present_picture(reader, status))


def _present_picture(reader: Reader, status: Status) -> Picture:
    looks = Looks.at_present(reader, by_edge(reader.edges()))
    excerpt = excerpt_of(looks)
    caption = caption_of(status, excerpt, looks)
    return looks.picture(title_of(reader, status), caption, excerpt.nodes, excerpt.edges)
