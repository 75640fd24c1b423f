"""The pages for people, devices and the audit trail."""
