"""Whether the page may vouch for the head of the chain."""

from orchestrator.remedies import Step
from orchestrator.report.view import Integrity
from orchestrator.storage.events import Event
from orchestrator.storage.inspection import Findings, check_log
from orchestrator.storage.reader import Reader
from orchestrator.wording import counted

_MOST_FAULTS = 20


def integrity_of(reader: Reader, log: list[Event]) -> Integrity:
    found = Findings(log)
    # The answers come from the tables, so an intact log alone would not vouch for them.
    check_log(reader.connection, found, {})
    faults = found.log_faults + found.table_faults
    if not faults:
        head = log[-1].hash
        text = "To show later that nothing up to here has changed, stored files included:"
        return Integrity(head, [], Step(text, ("audit", "--head", head[:16])))
    if len(faults) > _MOST_FAULTS:
        faults[_MOST_FAULTS:] = [f"And {counted(len(faults) - _MOST_FAULTS, 'more fault')}."]
    return Integrity(None, faults, Step("Find the damage, and how to mend it:", ("audit",)))
