"""One module for each command: read the files, compute, and wrap the results."""
