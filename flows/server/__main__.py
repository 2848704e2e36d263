"""The temporary server's process. It prints its port, and serves until its standard input closes.

The pipe also closes when the parent is killed outright, so no server is ever left behind.
"""

import os
import socket
import sys

from flows.imports import import_for_good


def main() -> None:
    # Bound before the slow imports: the parent learns the port at once, and nobody else can take it.
    listener = socket.create_server(("127.0.0.1", 0))
    print(listener.getsockname()[1], flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    import_for_good("flows.server.api")
    from flows.server.api import serve_until_input_closes

    serve_until_input_closes(listener)


if __name__ == "__main__":
    main()
