"""Validation of arguments, data frames and files."""
