"""The dashboard: navigation, the status sidebar and the job poller around the current page."""

import streamlit as st

from pages.shared import frame, navigation
from pages.shared.session import workspace

st.set_page_config(
    page_icon=str(navigation.ASSETS / "icon.svg"), layout="wide", initial_sidebar_state=240
)
page = navigation.current_page()
space = workspace()
navigation.follow_request(space)

frame.forget_messages(space, page.title)
space.collect()
frame.decorate()
with st.sidebar:
    frame.status(space)
frame.messages(space)
with frame.no_traceback():
    navigation.run(page)
frame.warm_up()
