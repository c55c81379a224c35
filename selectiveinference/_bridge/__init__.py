"""The Python side of the R package in `r/`, which calls `calls.answer` and nothing else. It only converts values."""
