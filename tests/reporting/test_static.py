import plotly.graph_objects as go
import pytest

from mivs_core.reporting.figures.static import image_bytes
from mivs_core.reporting.figures.style import styled
from mivs_core.studies.simulation.lessons import LESSONS

LINE = {"type": "scatter", "x": [1, 2], "y": [1, 3]}


@pytest.mark.parametrize(
    ("trace", "layout", "named"),
    [
        (LINE | {"line": {"shape": "hv"}}, {}, "line.shape"),
        (LINE | {"line": {"dash": "longdash"}}, {}, "longdash"),
        (LINE | {"error_y": {"array": [1, 1]}}, {}, "error_y"),
        (LINE | {"text": ["a", "b"]}, {}, "text"),
        (LINE | {"type": "box"}, {}, "box"),
        (LINE, {"yaxis": {"type": "log"}}, "axis.type"),
        (LINE, {"shapes": [{"type": "rect"}]}, "rect"),
    ],
)
def test_an_unknown_feature_is_refused_and_not_left_out(trace, layout, named):
    with pytest.raises(NotImplementedError, match=named):
        image_bytes(styled(go.Figure([trace]), 300, **layout), "png")


@pytest.mark.parametrize("name", ["stacking", "clusters"])
def test_a_lessons_figure_is_drawn(name):
    figure, _ = LESSONS[name].run(LESSONS[name].start, 1)
    assert image_bytes(figure, "png").startswith(b"\x89PNG")
