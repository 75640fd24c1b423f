# Templates also write numbers into SVG, CSS and form values, where only a point will do. Spanish allows either mark.
DECIMAL_SEPARATOR = "."
THOUSAND_SEPARATOR = "\N{NARROW NO-BREAK SPACE}"
