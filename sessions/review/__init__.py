"""What a clinician does to a session: corrections, taught exercises and the sign-off."""
