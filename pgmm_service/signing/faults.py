"""What can be wrong with a certificate or a token. Importing this loads no library."""


class DistrustError(Exception):
    """Its message is the reason, in words that follow "the certificate is not trusted:"."""


class TokenError(Exception):
    """Its message says what is wrong, in words that follow "the time stamp"."""
