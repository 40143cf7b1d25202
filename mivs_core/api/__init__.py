"""The public functions. Each checks its arguments and hands over to the private layers."""

from mivs_core._utils.errors import MivsError
from mivs_core.api.imputing import impute, read
from mivs_core.api.modelling import bootstrap, pool, select
from mivs_core.api.predicting import predict
from mivs_core.api.running import run
from mivs_core.data.imputed import ImputedData
from mivs_core.data.table import Table

__all__ = [
    "ImputedData",
    "MivsError",
    "Table",
    "bootstrap",
    "impute",
    "pool",
    "predict",
    "read",
    "run",
    "select",
]
