"""Truncated distributions and their inversion. Nothing here knows how a selection was made."""
