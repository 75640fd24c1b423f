"""What happened: recordings, their analysis and results, and their review."""

from accounts.moved import keep_old_paths

keep_old_paths()
