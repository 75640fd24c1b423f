"""The server's side of guided exercise: what may be begun, what the page sends, and what it says."""
