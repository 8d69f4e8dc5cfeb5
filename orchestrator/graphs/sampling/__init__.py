"""Counting and drawing the DAGs that fit a partially directed graph."""

from orchestrator.graphs.sampling.clique_picking import CliquePicker
from orchestrator.graphs.sampling.sampler import DagSampler

__all__ = ["CliquePicker", "DagSampler"]
