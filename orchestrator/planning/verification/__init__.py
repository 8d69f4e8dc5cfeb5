"""The cheapest experiments when the true DAG is given."""
