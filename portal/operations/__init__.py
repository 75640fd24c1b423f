"""Running an installation: health, logs, clean-up, backups and re-analysis."""
