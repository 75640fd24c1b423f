"""What keeps a patient going: step goals, walking groups and reminders."""
