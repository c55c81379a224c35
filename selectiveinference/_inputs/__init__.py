"""Checks on arguments, arrays and data frames, and the declaration of every option."""
