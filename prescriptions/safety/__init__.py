"""The safety policy. Others report what happened; this folder alone decides how urgent it is, whether exercise goes on
hold, and what the patient is told."""
