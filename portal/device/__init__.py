"""The reference device client. It uses only the public API, and nothing of Django."""
