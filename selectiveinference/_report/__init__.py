"""Printouts, tables and plots."""
