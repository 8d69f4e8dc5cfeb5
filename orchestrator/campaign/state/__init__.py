"""Loading and saving: what is known, the event in the making, and the money."""
