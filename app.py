"""The dashboard: navigation, the status sidebar and the job poller around the current page."""

import streamlit as st

from mivs_core.server.warm_up import warm_up
from pages.widgets import deferred, frame, navigation
from pages.widgets.keeping import keeping_controls
from pages.widgets.session import remember, workspace

st.set_page_config(
    page_icon=str(navigation.ASSETS / "icon.svg"), layout="wide", initial_sidebar_state=240
)
page = navigation.current_page()
space = workspace()
navigation.follow_request(space)

frame.forget_messages(space, page.title)
space.collect()
space.keep()
frame.decorate()
warm_up()
with st.sidebar:
    frame.status(space)
    keeping_controls(space)
    remember()
frame.messages(space)
with frame.no_traceback():
    deferred.clear()
    navigation.run(page)
    deferred.fill()
