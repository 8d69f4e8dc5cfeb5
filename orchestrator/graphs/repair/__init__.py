"""Graphs that no DAG fits: why not, the smallest repair, and what then counts as found.

An import claims each of its arcs, and that a → c ← b is no collider wherever it shows none. A
repair is a DAG on the same skeleton, and costs 1 for each claim that it gives up. A known arc costs
more than all of those, a measured arc is never given up, and an arc marked as a guess is kept where
that is free. Feedback pairs and bidirected edges claim nothing. Ties go to a new collider, then by
a hash of the names, so the order of results never matters.

The search (`ordering`) is NP-hard, so its steps are capped; a spot past the cap is solved greedily.
A claim is contested if an equally small repair gives it up. Findings are the measured arcs, the
uncontested claims and what follows from those; the reverse of an imported arc needs a measured
path. All other arcs are assumed, even one that all smallest repairs share if no rule derives it.
"""
