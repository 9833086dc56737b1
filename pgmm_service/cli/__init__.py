"""The `pgmm` command: arguments, progress and exit status."""
