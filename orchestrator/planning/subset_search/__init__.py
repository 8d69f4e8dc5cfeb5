"""The strategy of the SubsetSearch paper."""
