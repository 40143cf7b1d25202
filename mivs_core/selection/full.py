"""No selection, or a single cut at a p-value in the model with every variable."""

from pydantic import Field

from mivs_core.design.design import Design
from mivs_core.regression.pooling import variable_test
from mivs_core.regression.refit import refit
from mivs_core.runtime.work import Work
from mivs_core.selection.complete_case import complete_rows
from mivs_core.selection.method import Method, MethodOptions, Selection
from mivs_core.selection.significance import REFIT_NOTE, Decision, Decisions


class _Options(MethodOptions):
    p_below: float | None = Field(
        None,
        gt=0,
        lt=1,
        title="Keep only p below",
        description="Drops, in one cut, the variables whose p-value in the full model is not below "
        "this, often 0.05. Left empty, every variable stays.",
        json_schema_extra={"placeholder": "Keep all"},
    )
    complete_cases: bool = Field(
        False,
        title="Test on the complete cases",
        description="Fit the full model to the rows with nothing missing, not to the imputations.",
    )


def _fit(design: Design, options: _Options, seed: int, work: Work) -> Decisions:
    tested, notes = complete_rows(design) if options.complete_cases else (design, ())
    refits, cut = refit(tested, design.names), options.p_below
    steps = []
    for name in design.names_of(~design.kept) if cut else ():
        p_value, _ = variable_test(refits, name) or (1.0, 0.0)
        steps.append(Decision("retained" if cut and p_value < cut else "dropped", name, p_value))
    dropped = {step.variable for step in steps if step.action == "dropped"}
    selected = [name for name in design.names if name not in dropped]
    selection = Selection(
        selected,
        tested.named(*tested.zeroed(*refits.mean_model(tested), selected)),
        account=f"They have p below {cut:g} in the model with every variable." if cut else "",
        data_driven=cut is not None,
        warnings=notes,
    )
    return Decisions(
        tuple(sorted(steps, key=lambda step: step.p_value)), selection, tested.imputations > 1
    )


def _describe(options: _Options, decisions: Decisions, selection: Selection) -> str:
    rows = (
        "the complete cases"
        if options.complete_cases
        else "the imputations"
        if decisions.pooled
        else "the data"
    )
    return (
        f"keeping those with p < {options.p_below} in the model with all of them, fitted to {rows}"
    )


FULL = Method(
    "full",
    "Full model",
    "Keeps every predictor, so that the intervals owe nothing to selection. It needs clearly more "
    "rows than predictors.",
    _Options,
    _fit,
    _describe,
    "Coefficients as tested",
    REFIT_NOTE,
    needs_path=False,
)
