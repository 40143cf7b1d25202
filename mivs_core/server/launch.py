"""Find the dashboard's files, wherever MIVS is installed, and start its server."""

import runpy
import socket
from dataclasses import replace
from pathlib import Path

from mivs_core._utils.errors import MivsError
from mivs_core.server import hosting
from mivs_core.server.hosting import LOOPBACK, Hosting

_USUAL_PORTS = range(8501, 8601)
_OWN_ADDRESS = {"0.0.0.0": "127.0.0.1", "": "127.0.0.1", "::": "::1"}


def launch(host: str, port: int | None, open_browser: bool, settings: Hosting) -> None:
    # Not at the top, or `mivs --help` would wait for pandas and numba.
    from mivs_core.server.warm_up import warm_up

    beside = Path(__file__).resolve().parents[2]
    # A checkout has the dashboard at its root; a wheel has it in a folder of its own.
    installed = beside / "mivs_dashboard"
    folder = installed if installed.is_dir() else beside
    free = _free_port(host, port)
    hosting.host(replace(settings, workshop=settings.workshop or host not in LOOPBACK))
    warm_up(workers=not settings.scheduler)
    runpy.run_path(str(folder / "serve.py"))["serve"](host, free, open_browser)


def _free_port(host: str, wanted: int | None) -> int:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in [wanted] if wanted else _USUAL_PORTS:
        try:
            socket.create_server((host, port), family=family).close()
        except OSError as error:
            reason = str(error.strerror).partition(" (")[0]
        else:
            if not _answers(family, host, port):
                return port
            reason = "Address already in use"
    raise MivsError(
        f"Cannot listen on {host}, port {wanted or _USUAL_PORTS[0]}: {reason}. "
        "Choose another --port or --host."
    )


def _answers(family: socket.AddressFamily, host: str, port: int) -> bool:
    """Windows and macOS let one program bind 127.0.0.1 on a port where another has 0.0.0.0."""
    with socket.socket(family) as probe:
        probe.settimeout(0.3)  # Windows takes two seconds to refuse
        return probe.connect_ex((_OWN_ADDRESS.get(host, host), port)) == 0
