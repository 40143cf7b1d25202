"""A class that runs the examples at the same moment, against one server on loopback.

python -m benchmarks.workshop --users 50

The users take the examples in turn, and each must get their own. A user speaks Streamlit's
protocol as a browser does, but draws nothing, so the wait ends when the server has sent the whole
Results page. The class comes `--after` seconds after the server starts. Needs Linux for the memory
figure.
"""

import asyncio
import re
import sys
import time
from pathlib import Path
from statistics import median
from threading import Event, Thread

import click
from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import ClientConnection, connect

from benchmarks.serving import running
from pages.widgets.examples import Example, examples

ROOT = Path(__file__).resolve().parent.parent


def tree_megabytes(process: int) -> float:
    """A process and its workers, with the memory that they share counted once."""
    try:
        found = re.search(r"Pss:\s+(\d+)", Path(f"/proc/{process}/smaps_rollup").read_text())
        lists = [path.read_text() for path in Path(f"/proc/{process}/task").glob("*/children")]
    except OSError:  # it has just ended
        return 0.0
    own = int(found[1]) / 1024 if found else 0.0
    return own + sum(tree_megabytes(int(child)) for each in lists for child in each.split())


class User:
    def __init__(self, socket: ClientConnection) -> None:
        self._socket, self._page = socket, ""
        self._buttons: dict[str, str] = {}
        self._poller: asyncio.Task[None] | None = None
        self._lead = ""
        self.longest_queue = 0

    async def arrive(self) -> None:
        await self._ask()
        await self._read_page()

    async def run(self, example: Example) -> float:
        """The seconds from the click to the whole result."""
        started = time.monotonic()
        await self._ask(button=self._buttons[f"Run: {example.title}"])
        while "candidate predictors" not in self._lead:
            await self._read_page()
        if example.recipe["outcome"] not in self._lead:
            raise click.ClickException(f"A user got another's result: {self._lead}")
        return time.monotonic() - started

    async def _ask(self, button: str = "", fragment: str = "") -> None:
        message = BackMsg()
        state = message.rerun_script
        state.page_script_hash, state.fragment_id = self._page, fragment
        state.is_auto_rerun = bool(fragment)
        if button:
            state.widget_states.widgets.add(id=button, trigger_value=True)
        await self._socket.send(message.SerializeToString())

    async def _poll(self, fragment: str, seconds: float) -> None:
        while True:
            await asyncio.sleep(seconds)
            await self._ask(fragment=fragment)

    async def _read_page(self) -> None:
        async for content in self._socket:
            assert isinstance(content, bytes)
            message = ForwardMsg.FromString(content)
            match message.WhichOneof("type"):
                case "new_session" if (
                    self._poller and not message.new_session.fragment_ids_this_run
                ):
                    self._poller.cancel()
                case "navigation":
                    self._page = message.navigation.page_script_hash
                case "auto_rerun":
                    if self._poller:
                        self._poller.cancel()
                    timer = message.auto_rerun
                    self._poller = asyncio.create_task(
                        self._poll(timer.fragment_id, timer.interval)
                    )
                case "delta":
                    self._see(message)
                case "script_finished" if message.script_finished == message.FINISHED_SUCCESSFULLY:
                    return
        raise click.ClickException("The server closed a connection.")

    def _see(self, message: ForwardMsg) -> None:
        element = message.delta.new_element
        if element.HasField("alert") and element.alert.format == Alert.ERROR:
            raise click.ClickException(f"A user saw: {element.alert.body}")
        if element.HasField("button"):
            self._buttons[element.button.label] = element.button.id
        if "mivs-lead" in (text := element.html.body or element.markdown.body):
            self._lead += text
        if place := re.search(r"number (\d+) in the queue", element.progress.text):
            self.longest_queue = max(self.longest_queue, int(place[1]))


async def attend(address: str, number: int, start: float) -> tuple[list[float], int]:
    """Each user's wait for the result, and the longest queue that any was shown."""
    stream, users, every = f"ws{address.removeprefix('http')}/_stcore/stream", [], examples()
    for _ in range(number):
        socket = await connect(stream, max_size=None, ping_interval=None, proxy=None)
        users.append(User(socket))
        await users[-1].arrive()
    await asyncio.sleep(start - time.monotonic())
    runs = (user.run(every[turn % len(every)]) for turn, user in enumerate(users))
    waits = await asyncio.wait_for(asyncio.gather(*runs), 900)
    return waits, max(user.longest_queue for user in users)


@click.command()
@click.option("--users", default=50)
@click.option("--after", default=60.0, help="0 for a class that finds no example analysed yet.")
def main(users: int, after: float) -> None:
    command = [sys.executable, "-m", "mivs_core", "--no-browser", "--workshop"]
    with running(command, ROOT) as (address, process):
        memory, done = [0.0], Event()

        def watch() -> None:
            while not done.wait(1):
                memory.append(tree_megabytes(process))

        Thread(target=watch, daemon=True).start()
        waits, longest = asyncio.run(attend(address, users, time.monotonic() + after))
        done.set()
    click.echo(
        f"{users} users: first {min(waits):.1f} s, median {median(waits):.1f} s, last "
        f"{max(waits):.1f} s"
    )
    click.echo(f"Longest queue shown: {longest}. Peak memory of the server: {max(memory):,.0f} MB")


if __name__ == "__main__":
    main()
