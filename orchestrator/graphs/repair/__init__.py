"""Graphs that no DAG fits: why not, the smallest repair, and what then counts as found."""
