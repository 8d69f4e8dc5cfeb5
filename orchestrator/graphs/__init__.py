"""Partially directed graphs and what follows from them. Pure: no files, clock or SQL."""
