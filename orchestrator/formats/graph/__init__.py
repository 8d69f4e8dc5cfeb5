"""Graph files: a module for each format, over one builder."""
