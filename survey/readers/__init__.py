"""The correction of each reader's counts, and the error that reading adds."""
