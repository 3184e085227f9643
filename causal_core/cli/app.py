"""`confounders app`: the web app."""

import socket
import threading
from typing import Annotated

import typer

from causal_core.model.errors import InputError
from causal_core.resources import APP_ROOT


def app(
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65_535, metavar="N", help="By default, the first free from 8501."),
    ] = None,
    host: Annotated[
        str,
        typer.Option(metavar="H", help="Where to listen. 0.0.0.0 lets other computers in."),
    ] = "127.0.0.1",
    browser: Annotated[bool, typer.Option(help="Open the app in a browser.")] = True,
) -> None:
    """Start the app."""
    _check_address(host, port or 0)
    from streamlit.web.cli import main as streamlit

    from causal_core.discovery import warm_up

    # The compiler works while the browser opens and the user reads the first page.
    threading.Thread(target=warm_up, daemon=True).start()
    flags = [f"--server.address={host}"]
    flags += [f"--server.port={port}"] if port else []
    flags += [] if browser else ["--server.headless=true"]
    # Streamlit reads the rest from .streamlit/config.toml beside app.py.
    streamlit(["run", str(APP_ROOT / "app.py"), *flags], prog_name="streamlit")


def _check_address(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except (OSError, UnicodeError) as error:
        place = f"{host}, port {port}" if port else host
        raise InputError(
            f"The app cannot listen on {place}: {error}. Choose another --port or --host."
        ) from None
