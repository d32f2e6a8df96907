"""Samebatch's PostgreSQL backend, starting the embedded server when a connection needs it."""

from functools import cache
from pathlib import Path
from typing import Any

import psycopg

from casework.trail.backend import base
from samebatch.embedded.server import EmbeddedServer

server_of = cache(EmbeddedServer)


class DatabaseWrapper(base.DatabaseWrapper):
    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        server = server_of(Path(self.settings_dict["HOME"]))
        if server.is_attached:
            try:
                return super().get_new_connection(conn_params)
            except psycopg.OperationalError:
                if server.is_running():
                    raise
        server.attach()
        return super().get_new_connection(conn_params)
