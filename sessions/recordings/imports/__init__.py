"""Workouts, readings and steps that come in bulk: from a phone's app, or in a whole account's export."""
