"""Penalised fits, cross-validation, and the choice of lambda and sigma."""
