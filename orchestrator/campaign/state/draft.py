"""An event in the making."""

import getpass
import os
from decimal import Decimal

from orchestrator.campaign.naming import experiment_id, one_line
from orchestrator.formats.source import Source
from orchestrator.storage.changes import Changes
from orchestrator.storage.records import ExperimentRow, ExperimentState, LedgerRow
from orchestrator.storage.writer import Writer

ZERO = Decimal(0)


def acting_person(by: str | None) -> str:
    if person := one_line(by or "") or one_line(os.environ.get("ORCHESTRATOR_USER", "")):
        return person
    try:
        return one_line(getpass.getuser())
    except (OSError, KeyError, ImportError):
        return "unknown"


class Draft:
    """Collects the rows, files and names of one event. Nothing shows until ``commit``."""

    def __init__(self, writer: Writer, person: str) -> None:
        self.writer = writer
        self.person = person
        self.number = writer.next_event_number()
        self.changes = Changes()
        # What `history` filters by.
        self.nodes: set[str] = set()
        self._experiments: set[int] = set()
        self._files: list[dict[str, str]] = []
        last = writer.last_ledger_row()
        self._ledger_rows = last.number if last else 0
        self._spent = last.total_spent if last else ZERO

    def keep(self, source: Source) -> None:
        sha256 = self.writer.keep_file(source.content)
        self._files.append({"name": one_line(source.name), "sha256": sha256})

    def mention(self, experiment: ExperimentRow) -> None:
        self._experiments.add(experiment.number)
        self.nodes.update(experiment.nodes)

    def add_experiment(self, experiment: ExperimentRow) -> None:
        action = "reserved" if experiment.state == "pending" else experiment.state
        self._book(experiment, action, *_money(experiment))

    def move(
        self, before: ExperimentRow, state: ExperimentState, cost: Decimal | None
    ) -> ExperimentRow:
        """Change an experiment's state or cost. The ledger follows from the difference."""
        after = before._replace(state=state, cost=before.cost if cost is None else cost)
        if after != before:
            (reserved, spent), (was_reserved, was_spent) = _money(after), _money(before)
            action = "corrected" if state == before.state else state
            self._book(after, action, reserved - was_reserved, spent - was_spent)
        return after

    def _book(
        self, experiment: ExperimentRow, action: str, reserved: Decimal, spent: Decimal
    ) -> None:
        self._ledger_rows += 1
        self._spent += spent
        entry = LedgerRow(
            self._ledger_rows, self.number, experiment.number, action, reserved, spent, self._spent
        )
        self.changes.put(experiment, entry)
        self.mention(experiment)

    def commit(self, kind: str, summary: str, reason: str = "", /, **details: object) -> None:
        details["experiments"] = [experiment_id(number) for number in sorted(self._experiments)]
        details["nodes"] = sorted(self.nodes)
        details["files"] = self._files
        self.writer.append(
            person=self.person,
            kind=kind,
            summary=one_line(summary),
            reason=one_line(reason),
            details=details,
            changes=self.changes,
        )


def _money(experiment: ExperimentRow) -> tuple[Decimal, Decimal]:
    """What an experiment in this state has reserved, and what it has spent."""
    if experiment.state == "pending":
        return experiment.cost, ZERO
    return ZERO, ZERO if experiment.state == "cancelled" else experiment.cost
