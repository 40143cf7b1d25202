"""serve.py sets these. If a library renamed one, the safeguard would lapse without an error."""

import inspect
import subprocess
import sys

from starlette.formparsers import MultiPartParser
from streamlit import net_util
from streamlit.web.server import server_util


def test_uploads_still_spool_at_a_size_that_can_be_raised():
    assert "self.spool_max_size" in inspect.getsource(MultiPartParser)


def test_streamlit_still_looks_up_its_address_where_that_is_replaced():
    for name in ("get_external_ip", "get_internal_ip"):
        assert hasattr(net_util, name) and f"net_util.{name}" in inspect.getsource(server_util)


def test_the_slowest_libraries_wait_until_they_are_needed():
    slow = "matplotlib", "scipy.stats", "sklearn", "lightgbm", "dask", "docx"
    code = (
        "import sys, mivs_core.api, mivs_core.cli.payloads, pages.views.result_views, "
        f"pages.views.evidence_views; print([n for n in {slow} if n in sys.modules])"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[]"
