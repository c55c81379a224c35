"""Data splitting: select on some rows, and infer from the others."""
