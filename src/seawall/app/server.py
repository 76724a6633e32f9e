"""Listening on this machine alone."""

import os
import secrets
import socket
from pathlib import Path

import uvicorn

from seawall.app.guard import HOST
from seawall.app.routes import application
from seawall.app.workbench import Workbench
from seawall.network.problems import InputError

_SECONDS_TO_SAVE = 60
"""How long a run that is stopped by the app's end is waited for. After that it finishes on its own."""


class Server:
    """It listens from the moment that it is made, so its address can be opened at once."""

    def __init__(self, network: Path, port: int = 0) -> None:
        self._socket = _listen(port)
        self.workbench = Workbench(network)
        self.port: int = self._socket.getsockname()[1]
        self.token = secrets.token_urlsafe(24)
        config = uvicorn.Config(
            application(self.workbench, self.port, self.token),
            log_level="error",
            access_log=False,  # the log would hold the token
            proxy_headers=False,
            server_header=False,
            lifespan="off",
            ws="none",
            timeout_graceful_shutdown=5,
        )
        self._uvicorn = uvicorn.Server(config)

    @property
    def address(self) -> str:
        return f"http://{HOST}:{self.port}/?token={self.token}"

    def serve(self) -> None:
        """Until Ctrl-C, or `stop`. A run that is still going then ends with its best design."""
        try:
            self._uvicorn.run([self._socket])
        finally:
            self._socket.close()
            self.workbench.runs.close(_SECONDS_TO_SAVE)

    def stop(self) -> None:
        self._uvicorn.should_exit = True


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise InputError(
            f"port {port} cannot be used ({reason}). Choose another, or leave --port out."
        ) from None
