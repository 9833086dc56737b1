"""What an analysis can estimate: one object for each estimand, listed in `registry`."""
