from functools import partial

import streamlit as st

from pages.widgets import navigation, text
from pages.widgets.examples import examples
from pages.widgets.keeping import keeping_sentence
from pages.widgets.opening import uploader
from pages.widgets.resuming import kept_work_buttons, other_tabs_buttons
from pages.widgets.session import action

space = navigation.begin("start")
st.title("Variable selection when data are missing")
text.lead(
    "Which predictors matter, and how large are their effects? MIVS fills the missing values in "
    "your table several times over, selects one set of variables for all these imputations, and "
    "pools the results."
)

kept_work_buttons(space)

st.header("Open your data")
uploader(
    space,
    "A table or its imputations (CSV, Excel, SPSS, Stata, SAS, R, Parquet), or a saved project",
)
st.caption(keeping_sentence(space))
other_tabs_buttons()

st.header("Or see an example through")
for column, example in zip((*st.columns(2), *st.columns(2)), examples(), strict=True):
    with column.container(border=True, height="stretch"):
        st.badge(example.kind, color="gray")
        st.markdown(f"**{example.title}.** {example.question}")
        st.caption(text.literal(example.source))
        st.space("stretch")
        st.button(
            f"Run: {example.title}",
            icon=":material/play_arrow:",
            on_click=action(partial(example.run, space)),
            width="stretch",
        )
