"""The record itself: its history, its audit and its copies."""
