"""Keep the service in a process group of its own, and end all of it.

A terminal sends Ctrl-C to a whole group. Flow runs in that group would crash before the service could
stop them in order, so the signal ends here, and the service learns of it as its standard input closes.
"""

import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from flows.server.address import Address

STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


def supervise(address: Address, project_files: Sequence[Path]) -> int:
    """Run the service until a signal, and give its exit code."""
    service = subprocess.Popen(
        # -P passes on to each flow run: a folder named `data` or `flows` here is not ours.
        [sys.executable, "-P", "-u", "-m", "flows.serving", *map(str, (*address, *project_files))],
        stdin=subprocess.PIPE,
        start_new_session=True,
    )

    def stop(*_: object) -> None:
        assert service.stdin is not None
        service.stdin.close()

    for number in STOP_SIGNALS:
        signal.signal(number, stop)
    code = service.wait()
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):  # flow runs of a service that was killed
            os.killpg(service.pid, signal.SIGKILL)
    return code if code >= 0 else 1
