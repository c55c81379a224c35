"""Inference that allows for cross-validation's choice of lambda: one condition, with two methods."""
