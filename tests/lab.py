"""Shorthand for tests: one-letter graphs, and a lab that knows the true DAG."""

from pathlib import Path

PROTOCOLS = Path(__file__).parents[1] / "protocols"


def pairs(text):
    """'ab bc' is [('a', 'b'), ('b', 'c')]."""
    return [tuple(pair) for pair in text.split()]


def true_arcs(dag, edges):
    return [arc for a, b in edges for arc in ((a, b), (b, a)) if arc in dag]


def run_to_end(campaign, dag):
    """Answer every proposal truthfully, and return the experiments."""
    done = []
    while batch := campaign.propose():
        for experiment in batch:
            campaign.record(experiment.id, true_arcs(dag, experiment.edges))
        done += batch
        assert len(done) < 1000, "the campaign does not end"
    return done
