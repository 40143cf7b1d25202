"""Start the dashboard on loopback, for benchmarks and browser tests."""

import os
import socket
import subprocess
import time
import urllib.request
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def running(
    command: Sequence[str], folder: Path, port_flag: str = "--port"
) -> Iterator[tuple[str, int]]:
    """Yields the address and the process id of a server that `command` starts in `folder`."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    # So that it never meets the developer's own kept work.
    kept = TemporaryDirectory()
    environment = {"MIVS_KEEP_FOLDER": kept.name} | dict(os.environ)
    server = subprocess.Popen([*command, port_flag, str(port)], cwd=folder, env=environment)
    address = f"http://127.0.0.1:{port}"
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        for _ in range(300):
            assert server.poll() is None, "the server stopped"
            with suppress(OSError), direct.open(f"{address}/_stcore/health", timeout=5):
                break
            time.sleep(0.2)
        yield address, server.pid
    finally:
        server.terminate()
        try:
            server.wait(20)
        except subprocess.TimeoutExpired:
            server.kill()
        kept.cleanup()
