"""Prefect's API under uvicorn, with a stop that first records all that it was told."""

import asyncio
import os
import socket
import sys
import threading
import time

import uvicorn
from prefect.server.api.collections import KNOWN_VIEWS
from prefect.server.api.server import create_app
from prefect.server.utilities.messaging.memory import METRICS

RECORD_TIMEOUT_S = 20


class DrainingServer(uvicorn.Server):
    """Task states reach the database through a queue in memory, which a plain stop discards."""

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        deadline = time.monotonic() + RECORD_TIMEOUT_S
        while (self.server_state.tasks or _events_queued()) and time.monotonic() < deadline:
            await asyncio.sleep(0.02)
        await super().shutdown(sockets)


def serve_until_input_closes(listener: socket.socket, whole: bool) -> None:
    # Some pages of the UI make Prefect fetch a catalogue. Without its address, it uses its bundled copy.
    KNOWN_VIEWS.update(dict.fromkeys(KNOWN_VIEWS, ""))
    app = create_app(ephemeral=not whole, final=True)
    server = DrainingServer(uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=5))

    def stop_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        server.should_exit = True

    threading.Thread(target=stop_with_parent, daemon=True).start()
    server.run(sockets=[listener])


def _events_queued() -> bool:
    counts = METRICS["events"]
    return counts["consumed"] < counts["published"]
