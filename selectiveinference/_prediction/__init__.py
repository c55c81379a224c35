"""Predictions from the refit of a selected model, and measures of how good they are."""
