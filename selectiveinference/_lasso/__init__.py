"""Inference after an L1 penalty: the one-step estimate, its targets and its selection events."""
