"""Every family, in the order in which pages offer them."""

from collections.abc import Container

from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import suggestion
from mivs_core.data.codebook import Variable
from mivs_core.families.binomial import Binomial
from mivs_core.families.cox import Cox
from mivs_core.families.family import Family
from mivs_core.families.gaussian import Gaussian
from mivs_core.families.multinomial import Multinomial
from mivs_core.families.ordinal import Ordinal
from mivs_core.families.poisson import Poisson

FAMILIES: dict[str, type[Family]] = {
    family.name: family for family in (Gaussian, Binomial, Poisson, Ordinal, Multinomial, Cox)
}


def find_family(name: str | None, outcome: Variable, roles: Container[str] = ()) -> type[Family]:
    """Without a name, the one that the roles imply, or the usual one for such an outcome."""
    implied = (n for n, each in reversed(FAMILIES.items()) if each.implied_by in roles)
    name = name or next(implied, None)
    if name is None:
        return Binomial if outcome.levels else Gaussian
    if name not in FAMILIES:
        raise MivsError(f"There is no family '{name}'. {suggestion(name, FAMILIES)}")
    return FAMILIES[name].variant(outcome, roles)


def role_names() -> list[str]:
    return list(dict.fromkeys(role.name for family in FAMILIES.values() for role in family.roles))
