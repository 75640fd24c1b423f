"""Who: clinics, users, patients and devices, with the access gate, the audit trail, the worklist's rows and mail."""
