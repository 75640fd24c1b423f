"""The figures behind pages that set plan beside result: the patient list, progress, outcomes and achievements."""
