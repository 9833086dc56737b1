"""Data files to a checked cohort."""
