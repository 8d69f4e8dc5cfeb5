"""The strategy of the SubsetSearch paper.

These savings keep its guarantees, since each leaves a round's cuts or its halving intact.
Components share experiments. The separator gives back its dearest nodes while it still halves, and
gives way to cheaper neighbours or to a cover of the targets. Nodes are used once instead of by
their words if that is cheaper, and spare places go to cheap target nodes.
"""
