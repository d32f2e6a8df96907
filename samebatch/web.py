"""gunicorn's settings and hooks, which it reads from this module."""

import contextlib
import os
import signal
import threading
import time
from typing import Any

from samebatch.processes import pulse

DISCARD_FOR_S = 10

preload_app = True
control_socket_disable = True
threads = 4
timeout = 120
graceful_timeout = 5
loglevel = "warning"


def when_ready(server: Any) -> None:
    """A web server that outlived its supervisor would keep the port from the next one."""

    def follow() -> None:
        while pulse():
            time.sleep(0.5)
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=follow, daemon=True).start()


def post_request(worker: Any, request: Any, environ: dict[str, Any]) -> None:
    """Throw away what is left of a refused upload. A client that is cut off while it sends never reads the refusal."""
    if not (environ.get("CONTENT_LENGTH") or environ.get("HTTP_TRANSFER_ENCODING")):
        return
    connection, deadline = environ["gunicorn.socket"], time.monotonic() + DISCARD_FOR_S
    with contextlib.suppress(OSError):
        before = connection.gettimeout()
        connection.settimeout(1)
        try:
            while time.monotonic() < deadline and environ["wsgi.input"].read(65536):
                pass
        finally:
            connection.settimeout(before)
