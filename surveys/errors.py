"""Refusals. Pages show their messages as they are, and the API returns them."""

from optimizer.errors import InvalidInputError


class FieldError(InvalidInputError):
    """One or more fields of a form, a row or a request are wrong."""

    def __init__(self, errors: dict[str, str]) -> None:
        super().__init__(" ".join(errors.values()))
        self.errors = errors


class StaleError(Exception):
    """Someone else changed the thing since it was shown. Answered with a 409."""
