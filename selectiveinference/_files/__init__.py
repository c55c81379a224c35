"""Reading tables, with one reader per format, and writing results."""
