"""A short text that changes whenever a value does."""

import hashlib


def digest(value: object, length: int = 16) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:length]
