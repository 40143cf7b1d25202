"""The server behind the `mivs` command: Streamlit, kept private, from any working directory."""

import sys
import tomllib
from pathlib import Path
from threading import Thread
from typing import Any

from starlette.formparsers import MultiPartParser
from streamlit import net_util
from streamlit.web import bootstrap

from mivs_core.data import limits
from mivs_core.server.hosting import LOOPBACK, hosting

FOLDER = Path(__file__).resolve().parent


def settings(host: str, port: int, open_browser: bool) -> dict[str, Any]:
    sections = tomllib.loads((FOLDER / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    options = {f"{name}.{k}": v for name, section in sections.items() for k, v in section.items()}
    options |= {
        "server.address": host,
        "server.port": port,
        "server.headless": not open_browser,
        "theme.base": str(FOLDER / options["theme.base"]),
        "logger.hideWelcomeMessage": True,
        "logger.level": "warning",
    }
    options["server.maxUploadSize"] = limits.FILE_BYTES // limits.MEGABYTE
    if not hosting().workshop:
        # Keeps out a web page that points its own domain name at this machine.
        options["server.allowedHosts"] = list(LOOPBACK)
    return options


def serve(host: str, port: int, open_browser: bool) -> None:
    # On meeting an unknown origin, Streamlit would ask a public service for our own address.
    net_util.get_external_ip = net_util.get_internal_ip = lambda: None  # type: ignore[assignment]
    # Above this size, an upload would wait in a temporary file.
    MultiPartParser.spool_max_size = 2 * limits.FILE_BYTES
    options = settings(host, port, open_browser)
    bootstrap.load_config_options(options)

    address = f"[{host}]" if ":" in host else host
    print(f"MIVS is at http://{address}:{port}  (press Ctrl+C to stop)", flush=True)
    if hosting().workshop:
        print("Anyone who can reach this address can use it: there is no login.", flush=True)
        sys.path.insert(0, str(FOLDER))  # as Streamlit is about to
        from pages.widgets.examples import analyse_examples

        Thread(target=analyse_examples, daemon=True).start()
    bootstrap.run(str(FOLDER / "app.py"), False, [], options)
