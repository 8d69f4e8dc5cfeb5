"""Putting the views together."""

from collections.abc import Sequence

from orchestrator.campaign.analysis.explain import Explainer
from orchestrator.campaign.evidence.knowledge import by_edge
from orchestrator.campaign.naming import node_index, resolve_nodes
from orchestrator.campaign.progress.status import Status, status_of
from orchestrator.campaign.reporting import appendix, experiments
from orchestrator.campaign.reporting.answers import Answers
from orchestrator.campaign.reporting.excerpt import MOST_NODES_DRAWN_WHOLE, caption_of, excerpt_of
from orchestrator.campaign.reporting.heat_map import heat_map_of
from orchestrator.campaign.reporting.styles import Styles
from orchestrator.campaign.reporting.summary import summary_of, title_of
from orchestrator.campaign.reporting.timeline import Timeline, former_edges
from orchestrator.campaign.reporting.uncertainty import uncertainty_of
from orchestrator.installation import VERSION
from orchestrator.remedies import in_flags, option
from orchestrator.report.rendering import render_notebook, render_picture, render_report
from orchestrator.report.view import Picture, Report
from orchestrator.storage.reader import Reader


def report_html(reader: Reader, around: list[str]) -> str:
    """The whole report, as one page that needs no other file."""
    centres = _nodes_named(reader, around)
    # The page is handed on, so it shows commands whoever made it.
    with in_flags():
        return render_report(_report(reader, centres))


def picture_svg(reader: Reader, around: list[str]) -> str:
    """The present graph with its legend, as an SVG file."""
    centres = _nodes_named(reader, around)
    return render_picture(_present_picture(reader, status_of(reader), centres))


def notebook_html(reader: Reader) -> str:
    """The summary and the picture, without scripts or style sheets."""
    status = status_of(reader)
    return render_notebook(summary_of(reader, status), _present_picture(reader, status, ()))


def _nodes_named(reader: Reader, names: list[str]) -> tuple[str, ...]:
    return resolve_nodes(node_index(reader), names) if names else ()


def _report(reader: Reader, around: Sequence[str]) -> Report:
    # The check comes first, so that its replay is gone before the graph is loaded.
    log, ledger = reader.log(), reader.ledger()
    integrity, explainer = appendix.integrity_of(reader, log), Explainer(reader)
    status, rows = explainer.status, explainer.knowledge.edges
    styles = Styles.at_present(reader, rows)
    corrections = appendix.corrections_in(log, ledger)
    # A record that is not intact is not replayed: the page then shows only the present.
    sound_log = log if integrity.head else []
    excerpt = excerpt_of(styles, around, former_edges(sound_log, rows))
    timeline = Timeline(sound_log, excerpt, corrections, styles)
    caption = caption_of(status, excerpt, styles)
    if len(styles.nodes) > MOST_NODES_DRAWN_WHOLE and not around:
        caption.append(f"For a closer look, make this page with {option('around', 'NODE')}.")
    if sound_log:
        picture = timeline.picture(status.name, caption)
    else:
        picture = styles.picture(status.name, caption, excerpt.nodes, excerpt.edges)
    measured = experiments.Measured(reader, status, sound_log)
    answers = Answers(reader, explainer, measured, excerpt.targets)
    return Report(
        campaign_id=explainer.planner.snapshot.settings.id,
        software=f"causal-orchestrator {VERSION}",
        summary=summary_of(reader, status),
        integrity=integrity,
        targets=answers.table(),
        uncertainty=uncertainty_of(explainer, styles, answers.listed),
        picture=picture,
        details=[
            answers.details(e, styles.of_edge(e), timeline.changes_to(e)) for e in picture.edges
        ],
        stages=timeline.stages,
        progress=timeline.progress(status) if sound_log else None,
        pending=experiments.pending(explainer),
        experiments=experiments.already_run(reader, explainer, styles, measured),
        heat_map=heat_map_of(measured, styles),
        hindsight=appendix.hindsight(status),
        rules=answers.rules(),
        ledger=appendix.ledger(ledger, styles.experiments),
        history=appendix.history(log, corrections),
    )


def _present_picture(reader: Reader, status: Status, around: Sequence[str]) -> Picture:
    styles = Styles.at_present(reader, by_edge(reader.edges()))
    excerpt = excerpt_of(styles, around)
    caption = caption_of(status, excerpt, styles)
    return styles.picture(title_of(reader, status), caption, excerpt.nodes, excerpt.edges)
