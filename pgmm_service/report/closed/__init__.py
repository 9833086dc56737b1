"""The closed committee report: one module for each of its parts."""
