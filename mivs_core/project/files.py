"""Save and open `.mivs` files."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from mivs_core._utils.errors import MivsError
from mivs_core.io.reading.files import DataFile
from mivs_core.pipeline.analysis import Analysis, Imputations, design_for, impute_plan
from mivs_core.project.archive import Reader, Writer, is_project
from mivs_core.project.codec import Decoder, Encoder, only_changes, with_table
from mivs_core.project.contents import Project
from mivs_core.project.in_force import corrections, in_force
from mivs_core.project.migrations import FORMAT, format_1_types, migrated
from mivs_core.project.versions import library_versions
from mivs_core.runtime.work import Work

_LOG = logging.getLogger("mivs")


def project_bytes(project: Project) -> bytes:
    writer, made = Writer(), project.imputations
    parts = {
        "name": project.name,
        "files": project.files,
        "recipe": project.recipe,
        "truth": project.truth,
        "source": project.source,
        "imputed": made is not None,
        "imputations": only_changes(made.data) if made and made.plan.needs_imputing else None,
        "analysis": project.analysis,
        "studies": project.studies,
    }
    encode = Encoder(writer)
    header = {
        "format": FORMAT,
        "versions": dict(project.versions or library_versions()),
        "in_force": in_force(project.source, project.recipe),
    }
    return writer.finish(header | {key: encode(part) for key, part in parts.items()})


def saved_project(files: Sequence[DataFile]) -> Project | None:
    """The project, if that is what these files are."""
    if not any(is_project(file.name, file.content) for file in files):
        return None
    if len(files) > 1:
        raise MivsError("A project file holds all its data. Open it on its own.")
    return open_project(files[0])


def analysed_project(file: DataFile) -> tuple[Project, Analysis]:
    """A saved project that has a model."""
    if (project := saved_project([file])) is None:
        raise MivsError(
            f"'{file.name}' is not a project. Name the .mivs file first: the dashboard saves one, "
            "and so does `mivs run --save`."
        )
    if project.analysis is None:
        raise MivsError(
            f"The project '{file.name}' has no model yet. Select its variables, and save it again."
        )
    return project, project.analysis


def open_project(file: DataFile) -> Project:
    """Nothing is imputed or fitted again."""
    try:
        return _decoded(Reader(file.content))
    except MivsError as error:
        raise MivsError(f"Cannot open the project '{file.name}'. {error}") from None
    except MemoryError:
        raise
    except Exception as error:  # zip, JSON and Parquet each have several ways to fail
        _LOG.debug("Damaged project", exc_info=error)
        raise MivsError(
            f"Cannot open the project '{file.name}': it is damaged, or was not saved by MIVS. "
            "Copy or download it again, or start from the data file."
        ) from None


def _decoded(reader: Reader) -> Project:
    manifest, decode = migrated(reader.manifest), Decoder(reader)
    decode.source, recipe = decode(manifest["source"]), decode(manifest["recipe"])
    saved = manifest.get("in_force") or format_1_types.in_force(decode.source, recipe)
    decode.corrections = corrections(decode.source, recipe, saved)
    recipe = decode(manifest["recipe"])
    recipe.prepare(decode.source)
    imputations = None
    if manifest["imputed"]:
        plan = decode.plan(recipe)
        if plan.needs_imputing:
            data = with_table(decode(manifest["imputations"]), plan.data, plan.imputations)
            imputations = Imputations(plan, data)
        decode.imputations = imputations = imputations or impute_plan(plan, Work())
        if manifest["analysis"] or manifest["studies"]:
            decode.design = design_for(plan, imputations)
    parts = {
        key: decode(manifest[key]) for key in ("name", "files", "truth", "analysis", "studies")
    }
    project = Project(source=decode.source, recipe=recipe, imputations=imputations, **parts)
    return replace(project, versions={str(k): str(v) for k, v in manifest["versions"].items()})
