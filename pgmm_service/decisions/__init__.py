"""Decision rules. They see what a fit found, and never how it was fitted."""
