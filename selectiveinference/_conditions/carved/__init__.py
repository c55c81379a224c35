"""Carving: select on a noisy copy of the data, and infer from the real data given that selection."""
