"""The sizes beyond which data are refused."""

MAX_FILE_BYTES = 2**30
# Of a compressed file, once unpacked.
MAX_UNPACKED_BYTES = 2**30
MAX_ROWS = 10_000_000
MAX_SUBJECTS = 2_000_000
MAX_SLOPES = 50
# How far down a file the header may be.
MAX_TITLE_ROWS = 50
