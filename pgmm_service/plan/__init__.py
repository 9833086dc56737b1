"""The analysis plan: its models and its loading."""
