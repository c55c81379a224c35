"""Full-model coefficients, each given only that it was selected, by a procedure that may have tuned its lambda."""
