"""The routes of this app's pages."""
