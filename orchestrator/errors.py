"""The errors that users meet. Each message says what is wrong, where, and what to do."""

import shlex
from dataclasses import dataclass


@dataclass(frozen=True)
class Step:
    """Something to do next, with the arguments of the command that does it, if there is one."""

    text: str
    command: tuple[str, ...] = ()

    def command_line(self, *extra: str) -> str:
        return shlex.join(("orchestrator", *self.command, *extra))


class OrchestratorError(Exception):
    """A request was refused, and nothing was changed."""

    def __init__(self, message: str, *steps: Step) -> None:
        super().__init__(message)
        self.message = message
        self.steps = steps

    def __str__(self) -> str:
        lines = [self.message]
        for step in self.steps:
            lines.append(step.text)
            if step.command:
                lines.append(f"  {step.command_line()}")
        return "\n".join(lines)


class InputError(OrchestratorError):
    """A file, name or value cannot be used as given."""


class ConflictError(OrchestratorError):
    """Facts about the graph cannot all hold."""


class StorageError(OrchestratorError):
    """The database cannot be read or written."""


class UpgradeNotice(UserWarning):
    """A campaign from an older release was copied and upgraded."""
