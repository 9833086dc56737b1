"""Each analysis's seed, from the plan's seed and its own id alone."""

import hashlib


def analysis_seed(plan_seed: int, analysis: str, attempt: int) -> int:
    """The first 31 bits of the SHA-256 of "seed/id/attempt". The first attempt is 1."""
    digest = hashlib.sha256(f"{plan_seed}/{analysis}/{attempt}".encode()).digest()
    return int.from_bytes(digest[:4], "big") >> 1
