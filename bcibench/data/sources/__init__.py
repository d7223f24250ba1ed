"""One module for each value of `source` in a study file."""
