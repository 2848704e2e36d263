"""Where a server listens."""

import errno
import ipaddress
import os
import socket
from typing import NamedTuple

from data.errors import InputError

LOOPBACK = "127.0.0.1"


class Address(NamedTuple):
    """`host` is an IP address: a name could stand for any."""

    host: str = LOOPBACK
    port: int = 4200

    @property
    def url(self) -> str:
        """As seen from this machine."""
        host = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(self.host, self.host)
        return f"http://[{host}]:{self.port}" if ":" in host else f"http://{host}:{self.port}"

    def listen(self) -> socket.socket:
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        return socket.create_server(self, family=family)


def choose_address(host: str | None, port: int | None, password: str) -> Address:
    """An address that is free, and safe to listen on. `password` is Prefect's, as `user:password`."""
    try:
        ip = ipaddress.ip_address(LOOPBACK if host in (None, "localhost") else str(host))
    except ValueError:
        raise InputError(f'--host "{host}" is not an IP address; give one such as {LOOPBACK}') from None
    if not ip.is_loopback and not password.partition(":")[2]:
        raise InputError(
            f"--host {host} would let anyone on the network run flows on this machine; "
            "set PREFECT_SERVER_API_AUTH_STRING to user:password first, or leave out --host"
        )
    address = Address(str(ip), port or Address().port)
    try:
        address.listen().close()
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"port {address.port} is in use; give another --port or, if that is your Prefect server, "
                f"set PREFECT_API_URL={address.url}/api"
            ) from None
        raise InputError(
            f"cannot listen on {address.host}, port {address.port} ({os.strerror(error.errno or 0)}); "
            "give an address of this machine as --host, and a --port above 1023"
        ) from None
    return address
