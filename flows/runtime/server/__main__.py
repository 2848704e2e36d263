"""The server's process. It prints its port, and serves until its standard input closes.

The pipe also closes when the parent is killed outright, so no server is ever left behind.
With a host and a port as arguments it is a whole server, with its scheduler and UI.
"""

import os
import sys

from flows.runtime.imports import import_for_good
from flows.runtime.server.address import Address


def main() -> None:
    # Bound before the slow imports: the parent learns the port at once, and nobody else can take it.
    whole = len(sys.argv) > 1
    listener = (Address(sys.argv[1], int(sys.argv[2])) if whole else Address(port=0)).listen()
    print(listener.getsockname()[1], flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    import_for_good("flows.runtime.server.api")
    from flows.runtime.server.api import serve_until_input_closes

    serve_until_input_closes(listener, whole)


if __name__ == "__main__":
    main()
