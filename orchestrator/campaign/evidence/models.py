"""The one place where the protocol chooses a model of evidence."""

from orchestrator.campaign.evidence.facts import FactModel
from orchestrator.campaign.evidence.knowledge import Knowledge
from orchestrator.campaign.evidence.links import LinkModel, WeighedLinkModel
from orchestrator.campaign.evidence.model import Model
from orchestrator.campaign.evidence.weighed import WeighedModel


def model_of(knowledge: Knowledge) -> Model:
    rules = knowledge.rules
    if rules.calibrate:
        # It loads numpy, which other campaigns start quicker without.
        from orchestrator.campaign.evidence.calibrated import CalibratedLinkModel, CalibratedModel

        return (CalibratedLinkModel if rules.links_only else CalibratedModel)(knowledge)
    if rules.confidence is None:
        return (LinkModel if rules.links_only else FactModel)(knowledge)
    return (WeighedLinkModel if rules.links_only else WeighedModel)(knowledge)
