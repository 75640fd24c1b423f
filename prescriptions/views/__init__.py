"""This app's pages. A view passes the gate, calls a room and renders."""
