"""A campaign: its protocol, its events, and the decisions that add to them."""
