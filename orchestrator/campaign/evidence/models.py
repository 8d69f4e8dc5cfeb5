"""The one place where the protocol chooses a model of evidence."""

from orchestrator.campaign.evidence.facts import FactModel
from orchestrator.campaign.evidence.knowledge import Knowledge
from orchestrator.campaign.evidence.links import LinkModel
from orchestrator.campaign.evidence.model import Model
from orchestrator.campaign.evidence.weighed import WeighedModel


def model_of(knowledge: Knowledge) -> Model:
    if knowledge.rules.links_only:
        return LinkModel(knowledge)
    return FactModel(knowledge) if knowledge.rules.takes_facts else WeighedModel(knowledge)
