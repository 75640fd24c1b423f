"""What a run says. Every page, report, export and API reads its figures from here."""
