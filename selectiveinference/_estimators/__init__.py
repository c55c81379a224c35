"""scikit-learn estimators over `infer`. The package imports this folder only when one of them is asked for."""
