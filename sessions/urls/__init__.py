"""The routes of the pages about sessions."""
