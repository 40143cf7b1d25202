"""Every family, in the order in which pages offer them."""

from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import suggestion
from mivs_core.data.codebook import Variable
from mivs_core.families.binomial import Binomial
from mivs_core.families.cox import Cox
from mivs_core.families.family import Family
from mivs_core.families.gaussian import Gaussian

FAMILIES: dict[str, type[Family]] = {family.name: family for family in (Gaussian, Binomial, Cox)}


def find_family(name: str | None, outcome: Variable) -> type[Family]:
    """Without a name, the usual one for such an outcome."""
    if name is None:
        return Binomial if outcome.levels else Gaussian
    if name not in FAMILIES:
        raise MivsError(f"There is no family '{name}'. {suggestion(name, FAMILIES)}")
    return FAMILIES[name]


def role_names() -> list[str]:
    return list(dict.fromkeys(role.name for family in FAMILIES.values() for role in family.roles))
