"""Likelihoods. A family supplies a score and an information matrix."""
