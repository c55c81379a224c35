"""The compiled half of the path solver. Only `layout` may be imported with the package: the rest load numba."""
