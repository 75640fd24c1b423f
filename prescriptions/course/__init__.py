"""A course of rehabilitation: its referral, assessments and goals, and the signing of its letter."""
