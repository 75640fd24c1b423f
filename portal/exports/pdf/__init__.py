"""PDF reports, drawn as vectors by ReportLab. They need no system font, library or browser."""
