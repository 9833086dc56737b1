"""The exit statuses."""

DONE = 0
UNUSABLE = 2
NO_VERDICT = 3
INTERRUPTED = 130
