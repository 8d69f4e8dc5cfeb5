"""Starting a campaign and amending it: the graph, the targets and the limits."""
