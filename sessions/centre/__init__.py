"""Classes at the centre: who is in one, and the sheet on which staff enter it."""
