"""Plan the perturbation experiments that orient a causal graph, and keep the record.

The names below are the whole public interface; the modules under them may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from orchestrator.errors import ConflictError, OrchestratorError

if TYPE_CHECKING:
    from orchestrator.campaign.campaign import Campaign
    from orchestrator.campaign.checking import check
    from orchestrator.campaign.protocol import Protocol
    from orchestrator.campaign.simulating import simulate
    from orchestrator.planning.verification import verifying_set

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
    "check": "campaign.checking",
    "simulate": "campaign.simulating",
    "verifying_set": "planning.verification",
}


def __getattr__(name: str) -> object:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'orchestrator' has no attribute {name!r}")
    return getattr(import_module(f"orchestrator.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
