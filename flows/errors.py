"""Failures that are neither bad input nor a fault in Sunweir."""


class ServerError(RuntimeError):
    """The Prefect server did not start or does not answer. The message says what to try."""


class StoreError(RuntimeError):
    """A run could not be stored, as on a full disk. The store is as it was."""
