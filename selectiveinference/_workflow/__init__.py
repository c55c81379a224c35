"""From a table or a fitted model to a table of results."""
