"""Breaks a running installation in every way that we know of, and checks that nothing acknowledged is lost."""
