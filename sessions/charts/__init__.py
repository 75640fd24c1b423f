"""What the signal charts are sent: a run's lanes, and the stretch of each that is in view."""
