"""The errors that users meet. Each message says what is wrong, where, and what to do."""

from collections.abc import Mapping, Sequence
from typing import Any

from orchestrator.remedies import Step


class OrchestratorError(Exception):
    """A request was refused, and nothing was changed.

    Attributes:
        message: What is wrong, and where.
        steps: The ways out. Each has a ``text``, and may have the arguments of a ``command``.

    >>> from orchestrator import Protocol
    >>> try:
    ...     Protocol(budgett=5)
    ... except OrchestratorError as error:
    ...     print(error.message)
    There is no key budgett. Did you mean budget?
    """

    def __init__(self, message: str, *steps: Step) -> None:
        super().__init__(message)
        self.message = message
        self.steps = steps

    def __str__(self) -> str:
        return "\n".join([self.message, *map(str, self.steps)])


class InputError(OrchestratorError):
    """A file, name or value cannot be used as given."""


class OpenChoiceError(InputError):
    """A table can be read in several ways. The keyword ``key`` chooses among ``candidates``."""

    def __init__(self, message: str, key: str = "", candidates: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.key, self.candidates = key, list(candidates)

    def answered(self, keys: Mapping[str, Any], answer: str) -> dict[str, Any]:
        """The keywords with an answer among them. Each node may need a ``value`` of its own."""
        earlier = keys.get("value", ()) if self.key == "value" else ()
        # One that the message quotes is what the table lacks.
        earlier = [text for text in earlier if f'"{text}".' not in self.message]
        return {**keys, self.key: [*earlier, answer] if earlier else answer}


class ConflictError(OrchestratorError):
    """Facts about the graph cannot all hold. ``steps`` say which to withdraw or override.

    >>> from orchestrator import Campaign, Protocol
    >>> try:
    ...     Campaign.create(":memory:", Protocol(arcs=[("a", "b"), ("b", "c"), ("c", "a")]))
    ... except ConflictError as error:
    ...     print(error.message.splitlines()[0])
    The graph cannot be used as it is: no causal graph without feedback fits it.
    """


class StorageError(OrchestratorError):
    """The database cannot be read or written."""


class UpgradeNotice(UserWarning):
    """A campaign from an older release was copied and upgraded."""
