"""Results as they come from the bench, and the list of what is wrong with them."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from orchestrator.campaign.wording import experiment_id
from orchestrator.errors import ConflictError, InputError, Step
from orchestrator.graphs.pdag import Arc, Edge
from orchestrator.storage.records import ExperimentRow
from orchestrator.wording import bulleted, counted


class Observation(NamedTuple):
    edge: Edge
    arc: Arc | None
    """None is a read-out that was unclear."""
    row: int | None = None
    """Its row in a sheet."""


@dataclass
class Results:
    """What one command says about one experiment."""

    experiment: ExperimentRow
    observations: list[Observation] = field(default_factory=list)
    cost: Decimal | None = None
    notes: dict[Edge | None, str] = field(default_factory=dict)
    failed: bool = False
    unproposed: bool = False
    from_sheet: bool = False

    @property
    def name(self) -> str:
        return experiment_id(self.experiment.number)


class Faults:
    """Everything that is wrong with an entry, so that it can all be mended at once."""

    def __init__(self, file_name: str = "") -> None:
        self._file_name = file_name
        self._found: list[tuple[int, str]] = []
        self._ways_out: list[Step] = []

    def add(self, row: int | None, text: str) -> None:
        self._found.append((row or 0, text))

    def offer(self, ways_out: list[Step]) -> None:
        self._ways_out = ways_out

    def refuse_if_any(self) -> None:
        if not self._found:
            return
        if self._file_name:
            rows = counted(len({row for row, _ in self._found}), "faulty row")
            lines = [f"Row {row}: {text}" for row, text in sorted(self._found)]
            indented = (line.replace("\n", "\n  ") for line in lines)
            heading = f"Nothing was recorded: {self._file_name} has {rows}."
            message = bulleted(heading, indented, most=len(lines))
            mend = Step("Correct any row that is mistyped, and record the sheet again.")
        else:
            message = "\n".join(["Nothing was recorded.", *(text for _, text in self._found)])
            mend = Step("If it is mistyped, enter it again: the cause first, then the effect.")
        if self._ways_out:
            raise ConflictError(message, mend, *self._ways_out)
        raise InputError(message, mend)
