"""Pictures and pages, made from plain views. Nothing here reads a database or writes a file."""
