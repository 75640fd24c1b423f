"""What should happen: screening, plans, readings, and what keeps a patient safe and going."""

from accounts.moved import keep_old_paths

keep_old_paths()
