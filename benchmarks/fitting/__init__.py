"""Scripts that fit the coefficients that ship, on openly licensed recordings."""
