"""What the commands print without `--json`."""

import pandas as pd

from mivs_core._utils.wording import count, listing
from mivs_core.cli import payloads
from mivs_core.data.imputed import Source
from mivs_core.pipeline.analysis import Analysis
from mivs_core.pipeline.recipe import Recipe
from mivs_core.reporting import clusters, numbers, sentences, survival, tables
from mivs_core.reporting.blocks import Block, Grid, Text
from mivs_core.reporting.form import form_sections
from mivs_core.reporting.missing_data import missing_data_section
from mivs_core.reporting.participants import participants_section
from mivs_core.reporting.probabilities import probability_display
from mivs_core.reporting.side_by_side import side_by_side_section
from mivs_core.reporting.survey import survey_sentences
from mivs_core.selection.pooled.evidence import PooledLasso
from mivs_core.studies.bootstrap import tables as bootstrap
from mivs_core.studies.bootstrap import verdicts
from mivs_core.studies.prediction.equation import equation_blocks, sample_size_blocks
from mivs_core.studies.prediction.performance import corrected_display
from mivs_core.studies.prediction.running import Predicted
from mivs_core.studies.prediction.study import validation_blocks
from mivs_core.studies.prediction.tables import predictions_display
from mivs_core.studies.simulation.running import Simulation
from mivs_core.studies.simulation.tables import long_display
from mivs_core.validation.bootstrap import Bootstrap

_SHOWN_ROWS = 20


def inspection_text(read: Source, recipe: Recipe) -> str:
    source, found = recipe.prepare(read), payloads.inspection(read, recipe)
    variables = pd.DataFrame(
        {
            "Variable": each["name"],
            "Kind": each["kind"],
            "Missing": str(each["missing"]),
            "Mean": "" if each["mean"] is None else numbers.significant(each["mean"], 4),
            "Levels": listing(each["levels"]),
        }
        for each in found["variables"]
    )
    parts = [sentences.source_sentence(source), _columns(variables), _notes(found["warnings"])]
    return "\n\n".join(filter(None, parts))


def analysis_text(analysis: Analysis) -> str:
    selection = analysis.selection
    parts = [
        f"{sentences.selection_sentence(analysis)} {selection.account}".strip(),
        _columns(_ranking(analysis)),
        sentences.model_sentence(analysis),
        _columns(tables.pooled_display(analysis)),
        _columns(tables.joint_display(analysis)),
        _columns(clusters.variation_display(analysis)),
        clusters.variation_sentence(analysis),
        sentences.SELECTION_CAVEAT if selection.data_driven else "",
        *_survival(analysis),
        *_form(analysis),
        _notes(list(analysis.warnings)),
    ]
    return "\n\n".join(filter(None, parts))


def _survival(analysis: Analysis) -> list[str]:
    if not survival.is_time_to_event(analysis.plan):
        return []
    blocks = survival.hazards_blocks(analysis)
    checked = (_columns(each.shown) if isinstance(each, Grid) else each.text for each in blocks)
    return [survival.follow_up_sentence(analysis.plan), *checked]


def _form(analysis: Analysis) -> list[str]:
    blocks = (block for each in form_sections(analysis, None) for block in each.blocks)
    survey = analysis.design.survey
    return [
        " ".join(survey_sentences(survey)) if survey else "",
        *(
            f"{each.title}\n{_columns(each.shown)}" if isinstance(each, Grid) else each.text
            for each in blocks
            if isinstance(each, Grid | Text)
        ),
    ]


def _ranking(analysis: Analysis) -> pd.DataFrame:
    selection, heading = analysis.selection, "Selection probability"
    if isinstance(analysis.evidence, PooledLasso) and analysis.evidence.weighed:
        shown = probability_display(analysis.evidence, selection)
        return shown.rename(columns={"Probability": heading})
    chances = sorted((selection.selection_probability or {}).items(), key=lambda item: -item[1])
    ranking = [(name, f"{chance:.2f}") for name, chance in chances]
    return pd.DataFrame(ranking, columns=["Variable", heading])


def description_text(analysis: Analysis, bootstrap: Bootstrap | None) -> str:
    return _blocks_text(
        *participants_section(analysis).blocks,
        *missing_data_section(analysis).blocks,
        *side_by_side_section(analysis, bootstrap).blocks,
    )


def equation_text(analysis: Analysis, bootstrap: Bootstrap | None) -> str:
    return _blocks_text(
        *equation_blocks(analysis, bootstrap), *sample_size_blocks(analysis, bootstrap)
    )


def prediction_text(found: Predicted) -> str:
    rows, analysis = len(found.predictions.rows), found.predictions.model.analysis
    parts = [
        _columns(predictions_display(found.predictions, _SHOWN_ROWS)),
        f"--output and --json have all {rows:,} rows." if rows > _SHOWN_ROWS else "",
        _blocks_text(*validation_blocks(found.validation, analysis)) if found.validation else "",
        _notes(list(found.warnings)),
    ]
    return "\n\n".join(filter(None, parts))


def _blocks_text(*blocks: Block) -> str:
    parts = [
        f"{each.title}\n{_columns(each.shown)}\n{each.note}"
        if isinstance(each, Grid)
        else each.text
        for each in blocks
        if isinstance(each, Grid | Text)
    ]
    return "\n\n".join(part.strip().replace("\u00a0", " ") for part in parts)


def bootstrap_text(result: Bootstrap) -> str:
    parts = [
        verdicts.conclusions_sentence(result),
        _columns(bootstrap.intervals_display(result)),
        bootstrap.models_sentence(result),
        _columns(bootstrap.alternatives_display(result)),
        bootstrap.ALTERNATIVES_NOTE,
        _columns(corrected_display(result)),
        _notes(
            [
                *bootstrap.alternatives_problems(result),
                *verdicts.bootstrap_facts(result)["warnings"],
            ]
        ),
    ]
    return "\n\n".join(filter(None, parts))


def simulation_text(result: Simulation, assumed: str) -> str:
    heading = f"{result.label}; {count(result.reps, 'sample')}. {assumed}".strip()
    parts = [heading, _columns(long_display(result)), _notes(list(result.warnings))]
    return "\n\n".join(filter(None, parts))


def _columns(table: pd.DataFrame) -> str:
    if table.empty:
        return ""
    rows = [list(table.columns), *table.to_numpy().tolist()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return "\n".join(lines)


def _notes(warnings: list[str]) -> str:
    return "\n".join(f"Note: {warning}" for warning in warnings)
