"""The mathematics of inference after an L1 penalty, which the conditions and R's functions share."""
