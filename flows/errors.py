"""A failure that is neither bad input nor a fault in Sunweir."""


class ServerError(RuntimeError):
    """The Prefect server did not start or does not answer. The message says what to try."""
