"""Forward stepwise, least angle and grouped stepwise regression, and their selection events."""
