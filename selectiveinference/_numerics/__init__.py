"""Linear algebra, the design matrix, and the thresholds that were set by simulation."""
