"""What the allowed experiments can still settle."""
