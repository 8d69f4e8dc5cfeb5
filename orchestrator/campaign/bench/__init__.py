"""The round at the bench: proposing, recording and correcting."""
