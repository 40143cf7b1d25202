import pandas as pd
import pytest
from matplotlib import get_data_path
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextToPath

from mivs_core.documents.table_layout import layouts

# Its letters and digits are 1.14 times as wide as Arial's.
WIDE_FONT = f"{get_data_path()}/fonts/ttf/DejaVuSans.ttf"


def centimetres(text, points):
    font = FontProperties(fname=WIDE_FONT, size=points)
    return TextToPath().get_text_width_height_descent(text, font, False)[0] / 1.14 / 72 * 2.54


@pytest.mark.parametrize("columns", [1, 3, 4, 6, 13])
@pytest.mark.parametrize("cell", ["1.05 to 1.25", "−0.0000090 (−0.0000245 to −0.0000065)"])
def test_every_column_is_shown_once_and_has_room_for_its_numbers(columns, cell):
    names = [f"Method {number}" for number in range(columns)]
    shown = pd.DataFrame({"Term": ["a_long_name_" * 8]} | dict.fromkeys(names, cell))
    parts = layouts(shown, 16.6)
    assert [name for part in parts for name in part.cells.columns[1:]] == names
    for part in parts:
        assert part.cells.columns[0] == "Term" and sum(part.widths) <= 16.6 + 1e-9
        for text, width in zip(part.cells.iloc[0, 1:], part.widths[1:], strict=True):
            assert text.replace("\u00a0", " ") == cell
            margins = 0.38
            assert max(centimetres(word, part.points) for word in text.split(" ")) < width - margins


def test_an_interval_in_brackets_goes_to_the_next_line_whole():
    cells = {f"Method {number}": "−0.0049 (−0.0097 to 0)" for number in range(6)}
    parts = layouts(pd.DataFrame({"Term": ["age"], "Ends": "−0.0097 to −0.0012"} | cells), 16.6)
    assert parts[-1].cells.iloc[0, -1].split(" ") == ["−0.0049", "(−0.0097\u00a0to\u00a00)"]
