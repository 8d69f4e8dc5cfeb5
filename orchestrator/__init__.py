"""Plan the perturbation experiments that orient a causal graph, and keep the record.

The names below are the whole public interface; the modules under them may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from orchestrator.errors import ConflictError, OrchestratorError

if TYPE_CHECKING:
    from orchestrator.campaign.campaign import Campaign
    from orchestrator.campaign.protocol import Protocol
    from orchestrator.campaign.setup.check import check
    from orchestrator.campaign.simulation import simulate
    from orchestrator.planning.verification.verify import verifying_set

__all__ = [
    "Campaign",
    "ConflictError",
    "OrchestratorError",
    "Protocol",
    "check",
    "simulate",
    "verifying_set",
]

# Loaded on first use, so that a command pays only for the libraries it needs.
_HOME_OF = {
    "Campaign": "campaign.campaign",
    "Protocol": "campaign.protocol",
    "check": "campaign.setup.check",
    "simulate": "campaign.simulation",
    "verifying_set": "planning.verification.verify",
}


def __getattr__(name: str) -> object:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'orchestrator' has no attribute {name!r}")
    return getattr(import_module(f"orchestrator.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
