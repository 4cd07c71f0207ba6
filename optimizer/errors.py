"""What the optimizer raises. Each message is written for the person who supplied the input."""


class InvalidInputError(ValueError):
    """A problem, a setting or an edit makes no sense."""


class NoAllocationError(Exception):
    """The departments' demand cannot be met. The message names the groups that are short."""
