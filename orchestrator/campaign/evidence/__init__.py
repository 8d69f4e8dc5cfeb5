"""What results mean. No SQL and no sentences."""
