"""The one error that a user can fix."""


class InputError(ValueError):
    """Bad input. The message names the file, the key or line, and the fix."""
