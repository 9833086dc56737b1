"""One module for each method, listed in `registry`."""
