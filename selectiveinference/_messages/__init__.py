"""Errors, warnings and notes, and users' text as it is shown in them."""
