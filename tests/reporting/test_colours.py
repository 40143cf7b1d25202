import numpy as np

from mivs_core.reporting.figures.style import variable_colours

NAMES = [f"x{j}" for j in range(100)]


def test_twenty_variables_have_twenty_colours():
    assert len(set(variable_colours(NAMES[:20]).values())) == 20


def test_no_two_of_up_to_twenty_selected_variables_share_a_colour():
    rng, usual = np.random.default_rng(1), variable_colours(NAMES)
    for size in range(1, 21):
        selected = [NAMES[j] for j in sorted(rng.choice(100, size, replace=False))]
        colours = variable_colours(NAMES, selected)
        assert len({colours[name] for name in selected}) == size
        moved = [name for name in selected if colours[name] != usual[name]]
        assert len(moved) == size - len({usual[name] for name in selected})
