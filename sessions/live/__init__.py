"""The clinician's view of sessions that are being streamed now."""
