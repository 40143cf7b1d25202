"""Interactions with a skipped question, which need the same interaction with its gate."""

from collections.abc import Iterator, Sequence
from itertools import permutations

from mivs_core._utils.notices import Mend, Notice, warning
from mivs_core.data.codebook import Codebook, Variable


def gate_products(codebook: Codebook, products: Sequence[Variable]) -> list[str]:
    """Those that carry the difference for another product, as a gate does for its question."""
    needed = [{gate, other} for _, gate, other in _needed(codebook, products)]
    return [each.name for each in products if set(each.parents) in needed]


def gate_product_cautions(codebook: Codebook, products: Sequence[Variable]) -> list[Notice]:
    present = [set(each.parents) for each in products]
    return [
        warning(
            "gate-not-in-interaction",
            f"'{other}' interacts with '{question.name}', but not with its gate '{gate}'. So where "
            f"the question is skipped, the effect of '{other}' is forced to be that at "
            f"{question.term} = {question.skips[0].fill}. Unless that is a real answer there, add "
            f"the interaction of '{gate}' and '{other}'.",
            [question.name, other],
            [Mend(f"Add {gate} × {other}", {"interactions": [(gate, other)]})],
        )
        for question, gate, other in _needed(codebook, products)
        if {gate, other} not in present
    ]


def _needed(
    codebook: Codebook, products: Sequence[Variable]
) -> Iterator[tuple[Variable, str, str]]:
    """A question, one of its gates, and what the question interacts with."""
    for pair in dict.fromkeys(each.parents for each in products):
        for name, other in permutations(pair):
            # A gate that the two share skips both, and so leaves nothing to differ.
            gates = [
                g for g in codebook[name].with_gates[1:] if g not in codebook[other].with_gates
            ]
            yield from ((codebook[name], gate, other) for gate in gates)
