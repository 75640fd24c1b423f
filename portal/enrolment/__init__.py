"""Getting patients started: enrolling one or a spreadsheet of them, and the steps from there to a first session."""
