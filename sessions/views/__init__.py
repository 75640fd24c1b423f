"""The pages about sessions. A view passes the gate, calls a room and renders."""
