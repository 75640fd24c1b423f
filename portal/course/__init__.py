"""A course as it is shown and signed: its results side by side, the treatment plan, the letter and the summary."""
