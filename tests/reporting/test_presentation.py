from types import SimpleNamespace

import numpy as np
import pytest

from mivs_core.families.binomial import Binomial
from mivs_core.families.gaussian import Gaussian
from mivs_core.reporting import numbers, sentences, tables
from mivs_core.reporting.figures.forest import _ratio_ticks, forest_figure
from mivs_core.reporting.figures.lines import spread_out
from mivs_core.reporting.figures.path import MOST_LABELS, path_figure
from mivs_core.reporting.figures.style import named_ticks
from mivs_core.reporting.tables import interval_texts
from mivs_core.studies.bootstrap.tables import range_text
from tests.samples import analyse, imputed, transformed


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (numbers.to_precision(-1234.5678, 0.234), "−1,234.57"),
        (numbers.to_precision(-0.0001, 0.5), "0.00"),
        (numbers.to_precision(3.2e-9, 1e-9), "3.20e-09"),
        (numbers.significant(0.09996), "0.100"),
        (numbers.ratio(1.00042, 0.0002), "1.0004"),
        (numbers.ratio(123.456, 0.5), "123"),
        (numbers.ratio(float("inf"), 900), "∞"),
        (numbers.p_value(0.0004), "<0.001"),
        (numbers.p_value(0.0512), "0.051"),
        (numbers.percent(0.001), "<1%"),
    ],
)
def test_digits(shown, expected):
    assert shown == expected


def test_the_sentence_and_the_table_show_the_pooled_odds_ratio(mice_data, answers):
    analysis = analyse(mice_data, "event", exclude=("y",), options={"lambda": 0})
    expected = answers["pooled"]["event"]
    ratio, low, high = (np.exp(expected[k][-1]) for k in ("estimate", "conf_low", "conf_high"))
    row = tables.pooled_display(analysis).iloc[-1]
    assert (row["Odds ratio"], row["95% interval"]) == (f"{ratio:.2f}", f"{low:.2f} to {high:.1f}")
    assert f"west rather than north goes with {ratio:.2f} times the odds that event is 1" in (
        sentences.strongest_sentence(analysis)
    )


def test_names_stay_text_and_keep_their_colour():
    analysis = analyse(transformed(imputed(), lambda f: f.rename(columns={"x1": "<b>x</b>"})))
    path, forest = path_figure(analysis.evidence, analysis.selection), forest_figure(analysis, "sd")
    (label,) = (a for a in path.layout.annotations if a.text == "&lt;b&gt;x&lt;/b&gt;")
    assert forest.layout.yaxis.ticktext[0].startswith("&lt;b&gt;x")
    assert forest.data[0].line.color == label.font.color


def test_a_hundred_variables_get_only_the_labels_that_fit():
    analysis = analyse(imputed(n=300, p=100), method="slasso")
    labels = [a.text for a in path_figure(analysis.evidence, analysis.selection).layout.annotations]
    assert len(labels) <= MOST_LABELS + 1
    assert set(analysis.selection.selected) <= set(labels)


def test_labels_keep_their_order_and_do_not_overlap():
    wanted = np.random.default_rng(0).normal(20, 10, MOST_LABELS).clip(0)
    placed = spread_out(wanted, 310)[np.argsort(wanted)]
    assert placed.min() >= 0
    assert np.diff(placed).min() > 14.99


def test_rounding_never_hides_a_share_or_the_side_of_an_end():
    assert (numbers.percent(1 / 200), numbers.significant(67_835)) == ("<1%", "67,800")
    estimate, low, high = np.log([0.96, 0.92, 0.9961])
    ratios = SimpleNamespace(estimate=estimate, conf_low=low, conf_high=high, std_error=0.02)
    assert interval_texts(ratios, Binomial) == ("0.96", "0.92 to 0.996")
    plain = SimpleNamespace(estimate=0.5, conf_low=-0.002, conf_high=1.002, std_error=0.25)
    assert interval_texts(plain, Gaussian) == ("0.50", "−0.002 to 1.00")
    bootstrap = SimpleNamespace(analysis=analyse(imputed()))
    assert range_text(bootstrap, -0.4, -0.0012, 0.1) == "−0.40 to −0.001"
    assert range_text(bootstrap, -0.4, 0.0, 0.1) == "−0.40 to 0"


def test_a_long_label_gives_way_to_the_level():
    labels = ["political party affiliation (partyid): independent vs strong democrat", "age"]
    assert named_ticks(labels, 60)["ticktext"] == ["partyid: independent vs strong democrat", "age"]


@pytest.mark.parametrize("end", [" (hours)", " (log(hours))", " (hours) (per SD, 18.0)"])
def test_a_long_label_gives_way_to_the_name(end):
    (tick,) = named_ticks([f"number of hours (paid or not) usually worked{end}"], 40)["ticktext"]
    assert len(tick) == 40 and tick.endswith(f"…{end}")


def test_sentences_name_a_level_only_where_there_are_several():
    data = transformed(imputed(), lambda f: f.assign(x2=np.where(f["x2"] > 0, "yes", "no")))
    design = analyse(data).design
    names = ["x1", "x2[yes]", "group[b]", "group"]
    assert list(map(design.spoken, names)) == ["x1", "x2", "group (b)", "group"]


@pytest.mark.parametrize(("low", "high"), [(1, 3.2), (0.35, 1), (0.999, 1.002), (0.7, 1.9)])
def test_a_narrow_forest_plot_has_few_ticks(low, high):
    ratios = np.exp(_ratio_ticks(np.log(low), np.log(high))["tickvals"])
    assert 2 <= ((ratios >= low) & (ratios <= high)).sum() <= 6
