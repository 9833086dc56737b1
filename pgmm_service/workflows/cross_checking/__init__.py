"""The parts of a cross-check, which set the stored results against the second program."""
