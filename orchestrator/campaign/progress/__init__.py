"""Where a campaign stands, and what to do next."""
