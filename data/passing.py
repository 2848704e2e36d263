"""Which failures of a read are worth another try."""

import errno

PASSING = {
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


def may_pass(error: BaseException | None) -> bool:
    """Readers turn every OSError into a message, so look at what lies behind it."""
    if error is None:
        return False
    return (isinstance(error, OSError) and error.errno in PASSING) or may_pass(error.__context__)
