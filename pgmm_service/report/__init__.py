"""Figures and the PDF, from a run folder alone."""
