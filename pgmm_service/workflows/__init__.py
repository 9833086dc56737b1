"""Whole jobs that join the layers: running, reporting again, signing and verifying."""
