"""Error rates on real design matrices. `python benchmarks/guarantees.py` runs them."""
