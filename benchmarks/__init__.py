"""Measurements of the planners. Not part of the installed package."""
