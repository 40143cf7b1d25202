"""Every user's work, in memory, so that it outlives a page's connection. No Streamlit calls."""

import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import RLock

from mivs_core._utils.errors import MivsError
from mivs_core.server.hosting import hosting
from pages.state.workspace import Workspace

# A tab that holds nothing is only remembered long enough to survive a reload.
_EMPTY_SECONDS = 120


@dataclass(eq=False)
class Desk:
    """One tab's work. `browser` is the secret that a visitor must show to get it back."""

    browser: str
    name: str
    space: Workspace
    session: str
    last_seen: float = field(default_factory=time.monotonic)


class Store:
    def __init__(self, is_connected: Callable[[str], bool]) -> None:
        self._is_connected = is_connected
        self._desks: list[Desk] = []
        self._lock = RLock()

    def desk_for(self, browser: str, wanted: str, session: str) -> Desk:
        """A reload gets its desk back. A new tab, beside one that is open, gets a new one.

        A secret that the server did not issue is never adopted, so nobody can plant one.
        """
        with self._lock:
            self.sweep()
            own = [
                d
                for d in self._desks
                if secrets.compare_digest(d.browser.encode(), browser.encode())
            ]
            free = [desk for desk in own if not self._is_connected(desk.session)]
            if free:
                desk = max(free, key=lambda d: (d.name == wanted, d.space.holds_work, d.last_seen))
                desk.session = session
                return desk
            browser = browser if own else secrets.token_urlsafe(32)
            desk = Desk(browser, secrets.token_hex(4), Workspace(self.check_room), session)
            desk.space.keeper.is_on = hosting().keep_work
            self._desks.append(desk)
            return desk

    def keep(self, desk: Desk, session: str) -> None:
        """For a tab that is in use, even one that slept through its desk's expiry."""
        with self._lock:
            desk.session, desk.last_seen = session, time.monotonic()
            if desk not in self._desks:
                self._desks.append(desk)

    def beside(self, desk: Desk) -> list[Desk]:
        """The same browser's other work."""
        with self._lock:
            others = (d for d in self._desks if d.browser == desk.browser and d is not desk)
            return [other for other in others if other.space.opened]

    def drop_closed(self, browser: str) -> None:
        with self._lock:
            for desk in [d for d in self._desks if d.browser == browser]:
                if not self._is_connected(desk.session):
                    desk.space.clear()
                    self._desks.remove(desk)

    def sweep(self) -> None:
        with self._lock:
            now = time.monotonic()
            for desk in list(self._desks):
                if self._is_connected(desk.session):
                    desk.last_seen = now
                limit = 3600 * hosting().keep_hours
                if now - desk.last_seen > (
                    limit if desk.space.holds_work else min(limit, _EMPTY_SECONDS)
                ):
                    desk.space.cancel()
                    self._desks.remove(desk)

    def check_room(self) -> None:
        """Nobody's work is dropped to make room for another's."""
        if hosting().workshop:
            with self._lock:
                used = sum(desk.space.bytes_held for desk in self._desks)
            if used > hosting().kept_bytes:
                raise MivsError(
                    "The server's memory is full. Try again when others have cleared their work, "
                    "or ask its host to start it with more --memory."
                )
