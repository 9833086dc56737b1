"""Runs a plan: cohorts, seeds, fits, gates and decisions."""
