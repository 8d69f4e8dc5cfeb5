"""Questions that spend nothing: explain, verify, forecast and export."""
