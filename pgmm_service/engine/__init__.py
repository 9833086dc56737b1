"""Expands a plan into tasks, runs each through its method, and gathers the results."""
