# Templates also write numbers into SVG, CSS and form values, where only a point will do. Spanish allows either mark.
DECIMAL_SEPARATOR = "."
THOUSAND_SEPARATOR = "\N{NARROW NO-BREAK SPACE}"

# Django looks a date's format up here by name before it takes it literally, so each of ours can be given its "de".
globals().update({"j F": r"j \d\e F", "j F Y": r"j \d\e F \d\e Y", "F Y": r"F \d\e Y"})
