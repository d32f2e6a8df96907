"""A local S3 server: moto, in a thread of this process, on loopback."""

import logging
import socket
import uuid

import requests
from moto.server import ThreadedMotoServer


class LocalS3:
    def __init__(self):
        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self.port, self.bucket = 0, f"evidence-{uuid.uuid4().hex}"
        self._placeholder = socket.socket()

    def __enter__(self):
        self.start()
        requests.put(f"{self.endpoint}/{self.bucket}", timeout=60).raise_for_status()
        return self

    def __exit__(self, *error):
        self._server.stop()
        self._placeholder.close()

    def start(self):
        """Its objects outlive a stop, as this process holds them."""
        self._placeholder.close()
        self._server = ThreadedMotoServer("127.0.0.1", self.port, verbose=False)
        self._server.start()
        self.port = self._server.get_host_and_port()[1]
        self.endpoint = f"http://127.0.0.1:{self.port}"

    def stop(self):
        """The port stays taken, so that nothing else can answer in its place."""
        self._server.stop()
        self._placeholder = socket.socket()
        self._placeholder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._placeholder.bind(("127.0.0.1", self.port))

    @property
    def variables(self):
        return {
            "SAMEBATCH_S3_URL": f"{self.endpoint}/{self.bucket}/lab",
            "SAMEBATCH_S3_ACCESS_KEY": "dummy",
            "SAMEBATCH_S3_SECRET_KEY": "dummy",
            "AWS_EC2_METADATA_DISABLED": "true",
        }
