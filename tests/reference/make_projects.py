"""Saves a project with every kind of result in the current format, for later releases to open.

python -m tests.reference.make_projects

Run it when the format's version rises. The files of earlier versions are never written again.
"""

import json
from dataclasses import replace

from mivs_core.data.table import table_from
from mivs_core.project.contents import Project
from mivs_core.project.files import FORMAT, project_bytes
from mivs_core.recipe import Recipe
from mivs_core.studies.comparison import compare
from mivs_core.work import Work
from tests.samples import REFERENCE, clustered_table, with_every_study, with_gaps

if __name__ == "__main__":
    recipe = Recipe(
        filters=[{"column": "x4", "test": "<", "values": ["2"]}],
        references={"group": "c"},
        outcome="y",
        cluster="site",
        random_slopes=["x2"],
        imputation={"imputer": "linear", "imputations": 3},
        method="multilevel",
        bootstrap={"resamples": 8},
    )
    table = table_from(with_gaps(clustered_table(clusters=20, size=6)).round(3))
    project = with_every_study(Project("sites.csv", ("sites.csv",), table, recipe))
    analysis = project.analysis
    methods = ["multilevel", "mirl", "vote", "stepwise"]
    compared = compare(analysis.plan, analysis.imputations, methods, Work(), scored=False)
    others = [study for study in project.studies if type(study) is not type(compared)]
    scored = project.study(type(compared)).entries[:1]
    compared = replace(compared, entries=(*compared.entries[:-1], *scored))
    project = replace(project, studies=(*others, compared))
    with (REFERENCE / f"format-{FORMAT}.mivs").open("xb") as file:
        file.write(project_bytes(project))
    expected = analysis.pooled.table.to_dict("list")
    (REFERENCE / f"format-{FORMAT}.json").write_text(json.dumps(expected, indent=1) + "\n")
