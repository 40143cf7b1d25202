"""Every study, in the order of the report."""

from mivs_core.pipeline.analysis import Plan
from mivs_core.studies.bootstrap.study import BOOTSTRAP
from mivs_core.studies.comparison.study import COMPARISON
from mivs_core.studies.prediction.study import VALIDATION
from mivs_core.studies.sensitivity.study import SENSITIVITY
from mivs_core.studies.study import Study, StudyResult
from mivs_core.studies.suitability.study import SUITABILITY
from mivs_core.studies.tipping.study import TIPPING

# By the class of the result.
STUDIES: dict[type, Study] = {
    study.result: study
    for study in (BOOTSTRAP, VALIDATION, COMPARISON, SENSITIVITY, TIPPING, SUITABILITY)
}


def is_current(result: StudyResult, plan: Plan) -> bool:
    return result.plan.agrees_with(plan, STUDIES[type(result)].depends_on)
