"""A folder for each language: its catalogue, the compiled form of that, and how it writes numbers."""
