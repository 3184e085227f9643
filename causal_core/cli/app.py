"""`confounders app`: the web app."""

import os
import runpy
import socket
import sys
from typing import Annotated

import typer

from causal_core.records.errors import InputError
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
    memory_only: Annotated[
        bool | None,
        typer.Option(
            "--memory-only/--keep-on-disk",
            help="Where users' work is kept between visits: in memory, or in your data folder.",
            show_default="on disk, unless --host lets other computers in",
        ),
    ] = None,
) -> None:
    """Start the app."""
    _check_address(host, port or 0)
    from causal_core.first_use import start_early
    from causal_core.formats.saved.kept import MEMORY_VARIABLE

    if memory_only is not None:
        os.environ[MEMORY_VARIABLE] = str(int(memory_only))
    # The compiler works while the browser opens and the user reads the first page.
    start_early()
    # Streamlit reads the rest from .streamlit/config.toml beside app.py.
    sys.argv[1:] = ["run", str(APP_ROOT / "app.py"), *streamlit_flags(host, port, browser)]
    runpy.run_module("streamlit", run_name="__main__")


def streamlit_flags(host: str, port: int | None, browser: bool) -> list[str]:
    """The flags that tell Streamlit where to listen, and whether to open a browser."""
    flags = [f"--server.address={host}"]
    if port:
        flags.append(f"--server.port={port}")
    if not browser:
        flags.append("--server.headless=true")
    if host in ("0.0.0.0", "::"):
        # Without a name to print, Streamlit asks a service on the internet for our address.
        flags.append(f"--browser.serverAddress={socket.gethostname()}")
    return flags


def _check_address(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except (OSError, UnicodeError) as error:
        place = f"{host}, port {port}" if port else host
        raise InputError(
            f"The app cannot listen on {place}: {error}. Choose another --port or --host."
        ) from None
