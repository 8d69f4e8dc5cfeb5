"""Correcting what an older release concluded, before anything is built on it."""

from orchestrator.campaign.evidence.models import model_of
from orchestrator.campaign.progress.outcome import compare
from orchestrator.campaign.state.draft import Draft
from orchestrator.campaign.state.store import Stored, save
from orchestrator.storage.reader import Reader
from orchestrator.storage.writer import Writer


def may_be_behind(reader: Reader) -> bool:
    """In format 1, a repair's findings could depend on the order of results and on names."""
    return reader.head().format == 1 and reader.settings().revised


def catch_up(writer: Writer, person: str) -> None:
    """Work the arcs out again, in an event of its own if that changes what counts as found."""
    if not may_be_behind(writer):
        return
    stored = Stored(writer)
    before, after = stored.whole, model_of(stored.whole).reworked()
    found = [{s.arc for s in each.edges.values() if not s.assumed} for each in (before, after)]
    if found[0] != found[1]:
        draft, change = Draft(writer, person), compare(before, after, stored)
        save(draft, before, after, stored.settings)
        draft.nodes |= change.nodes()
        reason = "An earlier release drew other conclusions from the same results."
        draft.commit("amended", "Worked the arcs out again.", reason, misfits=[], **vars(change))
