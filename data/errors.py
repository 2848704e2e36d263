"""The one error that a user can mend."""


class InputError(ValueError):
    """Bad input. The message names the file, the key or line, and the mend."""
