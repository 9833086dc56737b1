"""The validation suite: the cases of `validation/`, run through the engine."""
