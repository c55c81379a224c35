"""How the package runs: lazy imports, threads and progress, saving files, and the former names of modules."""
