"""Settle ties by lot."""

import hashlib


def lottery(seed: int, name: str) -> bytes:
    """A sort key that owes nothing to the order of rows or to the alphabet."""
    return hashlib.blake2b(f"{seed}/{name}".encode(errors="replace"), digest_size=8).digest()
