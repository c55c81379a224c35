"""Sets of correlated variables that each hold an effect, with a guarantee on the whole list. `sets.py` explains it."""
