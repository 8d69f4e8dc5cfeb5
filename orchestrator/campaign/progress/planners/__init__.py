"""What experiments could still do for a campaign, with one planner for each model of evidence."""

from orchestrator.campaign.progress.planners.base import Planner
from orchestrator.campaign.progress.planners.facts import FactPlanner
from orchestrator.campaign.progress.planners.links import LinkPlanner, WeighedLinkPlanner
from orchestrator.campaign.progress.planners.weighed import WeighedPlanner
from orchestrator.campaign.progress.snapshot import Snapshot

__all__ = ["Planner", "planner_of"]


def planner_of(snapshot: Snapshot) -> Planner:
    rules = snapshot.knowledge.rules
    if rules.calibrate:
        from orchestrator.campaign.progress.planners import calibrated

        return (calibrated.LinkPlanner if rules.links_only else calibrated.GraphPlanner)(snapshot)
    if rules.confidence is None:
        return (LinkPlanner if rules.links_only else FactPlanner)(snapshot)
    return (WeighedLinkPlanner if rules.links_only else WeighedPlanner)(snapshot)
