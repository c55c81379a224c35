"""Multiple imputation: drawing the missing values, and pooling the fits to the completed copies."""
