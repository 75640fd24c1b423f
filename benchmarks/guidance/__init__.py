"""The guidance code that ships to the browser, run under Node against simulated patients and real recordings."""
