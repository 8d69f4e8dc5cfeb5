"""Plan the perturbation experiments that orient a causal graph, and keep the record."""
