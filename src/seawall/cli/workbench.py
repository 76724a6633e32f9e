"""The command that opens the browser app."""

import os
import signal
import threading
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from seawall.cli import options, terminal
from seawall.text import printable


def app(
    network: Annotated[
        str, typer.Argument(metavar="NETWORK", help="A folder, which may be new, or a workbook.")
    ] = "seawall-network",
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="Default: any free port.", show_default=False)
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Edit, solve and compare in the browser. Nothing leaves this machine."""
    import webbrowser

    from seawall.app.server import Server

    server = Server(Path(os.path.expanduser(options.filled(network, "NETWORK"))), port)
    folder = printable(server.workbench.workspace.folder)
    terminal.write(f"Seawall is at {server.address}\nEdits are saved in {folder}. Press Ctrl-C to end.\n")
    if not no_browser:
        threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        server.serve()
