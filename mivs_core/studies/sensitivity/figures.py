"""Selection and estimates across settings."""

import plotly.graph_objects as go

from mivs_core.reporting.figures.forest import forest, interval_trace
from mivs_core.reporting.figures.grids import selection_grid, slanted
from mivs_core.reporting.figures.style import variable_colours
from mivs_core.reporting.tables import interval_texts
from mivs_core.studies.sensitivity.findings import Sensitivity

MOST_LABELLED = 45


def settings_figure(result: Sensitivity) -> go.Figure:
    labels = [cell.setting.label for cell in result.ran]
    figure = selection_grid(result.design, [cell.selected for cell in result.ran], labels, "")
    if len(labels) > MOST_LABELLED:
        return figure.update_xaxes(showticklabels=False, title="Setting")
    return slanted(figure, labels)


def imputations_figure(result: Sensitivity) -> go.Figure:
    cells = result.by_imputations
    return selection_grid(
        result.design,
        [cell.selected for cell in cells.values()],
        list(map(str, cells)),
        "Imputations",
    )


def estimates_figure(result: Sensitivity, term: str) -> go.Figure:
    design, traces, texts = result.design, [], []
    colour = variable_colours(design.names)[design.coefficients[term].variable]
    for y, cell in enumerate(result.ran):
        assert cell.pooled is not None
        texts.append("not selected")
        for row in cell.pooled[cell.pooled["term"] == term].itertuples():
            ends = row.conf_low, row.estimate, row.conf_high
            texts[-1] = "{} ({})".format(*interval_texts(row, design.family))
            traces.append(interval_trace(ends, y, colour, f"{cell.setting.label}: {texts[-1]}"))
    return forest(traces, design.family, [cell.setting.label for cell in result.ran], texts)
