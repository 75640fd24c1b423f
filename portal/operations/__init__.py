"""Running an installation: its processes, health, logs, clean-up, backups, re-analysis and erasure."""
