"""Inference after forward stepwise, least angle and grouped stepwise regression."""
