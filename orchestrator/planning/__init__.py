"""Choosing experiments. Pure: no files, clock or SQL."""
