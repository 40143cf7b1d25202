"""The workspace of this browser tab, and the way that widgets act on it.

Its secret travels in a cookie. In the address it would go to everyone who is sent a link.
"""

import time
import weakref
from collections.abc import Callable
from threading import Thread
from typing import TypeVar

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from mivs_core.server.hosting import LOOPBACK, hosting
from pages.state import shelf
from pages.state.jobs import explain
from pages.state.shared import Recent
from pages.state.store import Desk, Store
from pages.state.workspace import Workspace

T = TypeVar("T")
_SWEEP_SECONDS = 30
_OF_EXAMPLES = Recent()
# Written again as the tab is left, so that a reload names its own desk and not another tab's.
_SCRIPT = """<script>
window.mivsRemember = () => {{
  const secure = location.protocol === "https:" ? "; Secure" : "";
  document.cookie = "{name}={value}; path=/; SameSite=Strict" + secure;
}};
window.mivsRemember();
window.onpagehide = window.onfocus = () => window.mivsRemember();
</script>"""


@st.cache_resource(show_spinner=False)
def _store() -> Store:
    store = Store(
        lambda session: runtime.exists() and runtime.get_instance().is_active_session(session)
    )

    if may_keep():
        shelf.remove_drafts()

    def sweep() -> None:
        while True:
            time.sleep(_SWEEP_SECONDS)
            store.sweep()

    Thread(target=sweep, daemon=True).start()
    return store


def may_keep() -> bool:
    """Kept work is offered to any visitor, so only a server that nobody else can reach keeps it."""
    return not hosting().workshop and st.get_option("server.address") in LOOPBACK


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        browser, _, name = str(st.context.cookies.get(_cookie_name(), "")).partition(".")
        move_to(_store().desk_for(browser, name, _session_id()))
    space: Workspace = st.session_state["workspace"]
    return space


def move_to(desk: Desk) -> None:
    st.session_state["desk"], st.session_state["workspace"] = desk, desk.space


def other_desks() -> list[Desk]:
    return _store().beside(st.session_state["desk"]) if "desk" in st.session_state else []


def clear_work() -> None:
    workspace().clear()
    if desk := st.session_state.get("desk"):
        _store().drop_closed(desk.browser)


def remember() -> None:
    """Tell the browser how to find this work again."""
    if desk := st.session_state.get("desk"):
        _store().keep(desk, _session_id())
        script = _SCRIPT.format(name=_cookie_name(), value=f"{desk.browser}.{desk.name}")
        st.html(script, unsafe_allow_javascript=True)


def forget_uploads() -> None:
    """Streamlit would hold a copy of every upload for as long as the tab is open."""
    if context := get_script_run_ctx():
        context.uploaded_file_mgr.remove_session_files(context.session_id)


def once(name: str, subject: object, work_out: Callable[[], T], detail: object = None) -> T:
    """For what a page needs at every rerun. It is worked out anew for another subject or detail."""
    known = st.session_state.get(key := f"once.{name}")
    # Weakly, so that what is remembered does not keep closed data in memory.
    if known is None or known[0]() is not subject or known[2] != detail:
        opened = workspace().opened
        # A class that shows one example would otherwise time its bootstrap once for each user.
        is_common = opened and opened.is_example
        found = _OF_EXAMPLES.get(name, subject, work_out, detail) if is_common else work_out()
        st.session_state[key] = known = weakref.ref(subject), found, detail
    value: T = known[1]
    return value


def action(act: Callable[[], object]) -> Callable[[], None]:
    """A widget callback. Its failure becomes the message that stays until the next action."""

    def attempt() -> None:
        space = workspace()
        space.error = space.notice = ""
        try:
            act()
        except Exception as error:
            space.error = explain(error)
            space.epoch += 1
        space.keep()

    return attempt


def _session_id() -> str:
    context = get_script_run_ctx()
    return context.session_id if context else ""


def _cookie_name() -> str:
    # Cookies do not tell ports apart, so two servers on one computer need two names.
    return f"mivs{st.get_option('server.port')}"
