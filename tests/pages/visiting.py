"""Open a page without a browser."""

from streamlit.testing.v1 import AppTest

from tests.samples import ROOT


def visit(page, space=None, query=None, **state):
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
    if space:
        app.session_state["workspace"] = space
    app.run().switch_page(f"pages/{page}.py")
    app.query_params.update(query or {})
    for key, value in state.items():
        app.session_state[key] = value
    app.run()
    assert not app.exception
    assert app.title[0].value.lower() == page
    return app


def errors(app):
    return " ".join(error.value for error in app.error).replace("\\", "")
