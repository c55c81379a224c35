"""Model formulas with R's meaning. The text is parsed to a tree, which is evaluated over a fixed table of functions."""
