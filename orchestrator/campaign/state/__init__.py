"""What a campaign knows, what it has spent, and where it stands."""
