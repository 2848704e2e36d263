"""Prefect's API under uvicorn, with a stop that first records all that it was told."""

import asyncio
import os
import socket
import sys
import threading
import time

import uvicorn
from prefect.server.api.collections import KNOWN_VIEWS
from prefect.server.api.server import UI_VERSION_COOKIE_NAME, create_app
from prefect.server.utilities.messaging.memory import METRICS
from prefect.settings import get_current_settings
from starlette.requests import Request
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Receive, Scope, Send

RECORD_TIMEOUT_S = 20
NOT_PAGES = ("v2", "api", "docs", "redoc", "openapi.json", "ui-settings")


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
    app: ASGIApp = create_app(ephemeral=not whole, final=True)
    ui = get_current_settings().server.ui
    if whole and ui.v2_enabled and ui.serve_base == "/":
        app = _in_the_newer_ui(app)
    server = DrainingServer(uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=5))

    def stop_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        server.should_exit = True

    threading.Thread(target=stop_with_parent, daemon=True).start()
    server.run(sockets=[listener])


def _in_the_newer_ui(app: ASGIApp) -> ASGIApp:
    """Prefect opens only its front page there, and any other link in the UI that it is about to remove."""

    async def route(scope: Scope, receive: Receive, send: Send) -> None:
        answer = app
        if scope["type"] == "http" and scope["method"] == "GET":
            request, path = Request(scope), scope["path"]
            is_page = "text/html" in request.headers.get("accept", "") and path.split("/")[1] not in NOT_PAGES
            if is_page and request.cookies.get(UI_VERSION_COOKIE_NAME) != "v1":
                answer = RedirectResponse(f"/v2{path}?{request.url.query}".removesuffix("?"))
        await answer(scope, receive, send)

    return route


def _events_queued() -> bool:
    counts = METRICS["events"]
    return counts["consumed"] < counts["published"]
