"""An HTTP GET that is bounded in time, size and tries."""

import logging
import ssl
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version

import httpx

from data.errors import InputError
from data.io import files
from data.io.transient import TransientError
from data.series.remote.answers import is_web_page, refusal, retry_after_s
from data.series.remote.secrets import Secrets

CONNECT_TIMEOUT_S = 10.0
SILENCE_TIMEOUT_S = 60.0
TRANSFER_TIMEOUT_S = 300.0
RETRY_DELAYS_S = (1.0, 4.0)
LONGEST_WAIT_S = 60.0
MOST_REDIRECTS = 5
MOST_ERROR_BYTES = 2**16
BUSY = {408, 425, 429, 500, 502, 503, 504, 529}  # 529 is PVGIS's "overloaded"
LIBRARY_LOGS = ("httpx", "httpcore.connection", "httpcore.http11", "httpcore.proxy")


class _BusyError(Exception):
    def __init__(self, reason: str, wait_s: float = 0) -> None:
        super().__init__(reason)
        self.wait_s = wait_s


def get(url: str, headers: Mapping[str, str], secrets: Secrets) -> bytes:
    """The body of the answer. A transient failure is tried again, and then raises `TransientError`."""
    timeout = httpx.Timeout(SILENCE_TIMEOUT_S, connect=CONNECT_TIMEOUT_S)
    own = {"User-Agent": f"sunweir/{version('sunweir')}", "Accept-Encoding": "gzip"}
    delays_s = list(RETRY_DELAYS_S)
    with _unlogged(), httpx.Client(timeout=timeout, headers=own) as client:
        while True:
            try:
                return _try(client, url, headers, secrets)
            except _BusyError as busy:
                if delays_s and busy.wait_s <= LONGEST_WAIT_S:
                    time.sleep(max(delays_s.pop(0), busy.wait_s))
                elif busy.wait_s:  # not transient, or a flow would ask again sooner than it was told to
                    raise InputError(f"{busy}; it asks to be tried again in {busy.wait_s:.0f} s") from None
                else:
                    tries = len(RETRY_DELAYS_S) + 1
                    raise TransientError(
                        f"{busy}, in {tries} tries; check the address, or try later"
                    ) from None


def _try(client: httpx.Client, url: str, headers: Mapping[str, str], secrets: Secrets) -> bytes:
    try:
        return _follow(client, httpx.URL(url), headers, secrets)
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, httpx.LocalProtocolError, UnicodeError):
        raise InputError("the address or a header is not valid; check them, and their secrets") from None
    except httpx.TimeoutException:
        raise _BusyError("the server did not answer in time") from None
    except (httpx.ConnectError, httpx.ProxyError) as error:
        if _is_untrusted(error):
            raise InputError(
                "the server's certificate is not trusted; set SSL_CERT_FILE to its authority's certificate"
            ) from None
        raise _BusyError(f"there is no connection ({error})") from None
    except httpx.RequestError:
        raise _BusyError("the answer was cut short or damaged") from None


def _follow(client: httpx.Client, url: httpx.URL, headers: Mapping[str, str], secrets: Secrets) -> bytes:
    """httpx's own redirects drop only `Authorization`, and would give an API key to any host."""
    login = (url.username, url.password) if url.userinfo else None
    deadline = time.monotonic() + TRANSFER_TIMEOUT_S
    for _ in range(MOST_REDIRECTS + 1):
        with client.stream("GET", url, headers=headers, auth=login) as response:
            if not response.has_redirect_location:
                return _content(response, deadline, secrets)
            target = url.join(response.headers["Location"])
        if url.scheme == "https" and target.scheme != "https":
            raise InputError("the server redirects to an address without encryption; give the data's own")
        upgraded = (url.port, target.port, target.scheme) == (None, None, "https")
        if target.host != url.host or not (upgraded or target.port == url.port):
            if secrets.are_in(str(target)):
                raise InputError(f"the server would pass a secret on to {target.host}; give that address")
            headers, login = {}, None
        url = target
    raise InputError(f"the server redirects more than {MOST_REDIRECTS} times; give the data's own address")


def _content(response: httpx.Response, deadline: float, secrets: Secrets) -> bytes:
    if response.status_code != httpx.codes.OK:
        body = _read(response, MOST_ERROR_BYTES, deadline)
        reason, fix = refusal(response.status_code, body, secrets)
        if response.status_code in BUSY:
            raise _BusyError(reason, retry_after_s(response.headers.get("Retry-After", "")))
        raise InputError(f"{reason}; {fix}")
    announced = response.headers.get("Content-Length", "")
    is_large = announced.isdecimal() and int(announced) > files.MOST_BYTES
    if is_large or len(content := _read(response, files.MOST_BYTES, deadline)) > files.MOST_BYTES:
        raise InputError(f"it sends more than {files.MOST_BYTES / 2**20:g} MiB; ask for a shorter period")
    if not content.strip():
        raise InputError("the answer is empty; check the address and its period")
    if is_web_page(content):
        raise InputError(
            "the answer is a web page, perhaps to log in, and not data; "
            "give the address of the file itself, and its credentials in headers"
        )
    return content


def _read(response: httpx.Response, most_bytes: int, deadline: float) -> bytes:
    """Stops as soon as there are more than `most_bytes`, counted after decompression."""
    content = bytearray()
    for chunk in response.iter_bytes():
        content += chunk
        if len(content) > most_bytes:
            break
        if time.monotonic() > deadline:
            raise _BusyError(f"the answer took more than {TRANSFER_TIMEOUT_S:g} s")
    return bytes(content)


def _is_untrusted(error: BaseException | None) -> bool:
    return error is not None and (
        isinstance(error, ssl.SSLCertVerificationError) or _is_untrusted(error.__cause__ or error.__context__)
    )


@contextmanager
def _unlogged() -> Iterator[None]:
    """httpx logs each address whole, with any key in it."""

    def drop(_: logging.LogRecord) -> bool:
        return False

    for name in LIBRARY_LOGS:
        logging.getLogger(name).addFilter(drop)
    try:
        yield
    finally:
        for name in LIBRARY_LOGS:
            logging.getLogger(name).removeFilter(drop)
