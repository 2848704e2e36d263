"""Which failures of a read are worth another try."""

import errno

from data.errors import InputError

TRANSIENT_ERRNOS = {
    errno.EAGAIN,
    errno.EBUSY,
    errno.ECONNABORTED,
    errno.ECONNRESET,
    errno.EHOSTDOWN,
    errno.EHOSTUNREACH,
    errno.EIO,
    errno.EMFILE,
    errno.ENETDOWN,
    errno.ENETUNREACH,
    errno.ENFILE,
    errno.ESTALE,
    errno.ETIMEDOUT,
}


class TransientError(InputError):
    """A server is busy or out of reach."""


def is_transient(error: BaseException | None) -> bool:
    """Readers turn every OSError into a message, so look at what lies behind it."""
    if error is None:
        return False
    if isinstance(error, TransientError):
        return True
    return (isinstance(error, OSError) and error.errno in TRANSIENT_ERRNOS) or is_transient(error.__context__)
