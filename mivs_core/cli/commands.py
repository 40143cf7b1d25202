"""The commands and their flags."""

import atexit
import gc
import io
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import click

from mivs_core._utils.errors import MivsError
from mivs_core.server.hosting import Hosting
from mivs_core.server.launch import launch

_Command = Callable[..., None]
_scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Send long work, with its data, to this Dask cluster."
)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")  # consoles that lack λ
        try:
            return super().invoke(ctx)
        except MivsError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2)


class _Run(click.Command):
    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from mivs_core.selection.registry import METHODS

        with formatter.section("Methods"):
            formatter.write_dl([(method.name, method.label) for method in METHODS.values()])


class _Simulate(click.Command):
    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from mivs_core.studies.simulation.papers import SCENARIOS

        with formatter.section("Designs and their scenarios"):
            formatter.write_dl([(f"{each.design} {each.name}", each.label) for each in SCENARIOS])


@click.group(cls=_Commands, invoke_without_command=True)
@click.option("--port", type=click.IntRange(1, 65535), help="Default: the first free from 8501.")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
@click.option(
    "--workshop", is_flag=True, help="Share the server fairly. Implied by a public --host."
)
@click.option(
    "--memory",
    type=click.FloatRange(0.5),
    default=Hosting.memory,
    show_default=True,
    metavar="GB",
    help="For all the users of a workshop.",
)
@click.option(
    "--keep-hours",
    type=click.FloatRange(0, min_open=True),
    default=Hosting.keep_hours,
    show_default=True,
    metavar="H",
    help="How long work outlives its tab.",
)
@click.option(
    "--keep-work", is_flag=True, help="Keep data and results on disk, for the next start."
)
@_scheduler_option
@click.version_option(package_name="mivs")
@click.pass_context
def main(ctx: click.Context, port: int | None, host: str, no_browser: bool, **hosting: Any) -> None:
    """Variable selection when data are missing. Without a command, opens the dashboard."""
    gc.set_threshold(50_000)  # loading and compiling make many objects, and little garbage
    atexit.register(gc.freeze)  # or Python searches them all once more as it ends
    if ctx.invoked_subcommand is None:
        launch(host, port, not no_browser, Hosting(**hosting))


def _given_before(option: str) -> Any:
    """The same option, if it came before the command's name."""
    return click.get_current_context().find_root().params[option]


def _reads_files(command: _Command) -> _Command:
    decorators = [
        click.argument("files", nargs=-1, required=True, metavar="FILE..."),
        click.option("--sheet", help="A workbook's sheet, or an R file's object."),
        click.option("--layout", help="table, long, stata-wide or mice-wide. Default: detected."),
        click.option("--imputation-column", help="The column that numbers stacked imputations."),
        click.option("--subject-column", help="The id that repeats, if nothing numbers them."),
        click.option(
            "--plausible-values",
            is_flag=True,
            default=None,
            help="Read PV1MATH, PV2MATH, ... as imputations.",
        ),
        click.option("--split-answers", metavar="A,B", help="Make a yes/no column of each answer."),
        click.option("--keep-na", metavar="A,B", help="In these columns, NA is a category."),
        click.option("--missing-codes", metavar="A,COL=B", help="Values that mean missing."),
        click.option("--header-row", type=int, help="The row with the names; 0 for none."),
        click.option("--delimiter", help="One of , ; | tab space."),
        click.option("--decimal", help="The decimal mark: . or ,"),
        click.option("--encoding", help="Such as utf-8 or cp1252."),
        click.option("--categorical", metavar="A,B", help="Treat these columns as categories."),
        click.option("--numeric", metavar="A,B", help="Treat these columns as numbers."),
        click.option("--filter", "filters", multiple=True, help="Such as 'age>=18' or 'arm=a,b'."),
        click.option(
            "--not-applicable",
            multiple=True,
            metavar="RULE",
            help="A skipped question: 'cigarettes if smoker=no'.",
        ),
        click.option("--log", metavar="A,B", help="Use these columns' natural logarithms."),
        click.option(
            "--spline", "splines", multiple=True, metavar="COL", help="Let its effect curve."
        ),
        click.option(
            "--order",
            "level_order",
            multiple=True,
            metavar="COL=A,B,C",
            help="Its levels, lowest first.",
        ),
        click.option(
            "--interaction", "interactions", multiple=True, metavar="A:B", help="Add one."
        ),
        click.option(
            "--reference", "references", multiple=True, metavar="COL=LEVEL", help="Set one."
        ),
        click.option("--json", "as_json", is_flag=True, help="Print JSON and nothing else."),
    ]
    for decorator in reversed(decorators):
        command = decorator(command)
    return command


@main.command()
@_reads_files
def inspect(files: tuple[str, ...], as_json: bool, **flags: Any) -> None:
    """Show what MIVS reads from a table, or from imputations."""
    from mivs_core.cli import payloads, terminal
    from mivs_core.cli.flags import project_from

    project = project_from(files, None, flags)

    if as_json:
        click.echo(payloads.strict_json(payloads.inspection(project.source, project.recipe)))
    else:
        click.echo(terminal.inspection_text(project.source, project.recipe))


@main.command(cls=_Run)
@click.option("--outcome", help="The column to explain.")
@click.option(
    "--family",
    help="gaussian, binomial, poisson, ordinal, multinomial or cox. Default: gaussian for a "
    "number, and binomial for two values.",
)
@click.option("--event", help="The value of the outcome whose odds or hazard are modelled.")
@click.option("--time", help="The follow-up time, for a Cox model. The outcome is the status.")
@click.option("--time-from", help="The date on which follow-up starts, if --time is a date.")
@click.option("--strata", help="In a Cox model, a baseline hazard for each level of this column.")
@click.option("--exposure", help="In a Poisson model, the time or size in which each count arose.")
@click.option("--survey-weights", metavar="COL", help="A survey's sampling weights.")
@click.option("--survey-strata", metavar="COL", help="A survey's strata.")
@click.option("--survey-psu", metavar="COL", help="A survey's primary sampling units.")
@click.option("--method", help="See below. Default: mi-lasso. We recommend pooled-lasso.")
@click.option("--predictors", metavar="A,B", help="Default: every other usable column.")
@click.option("--exclude", metavar="A,B", help="Leave these out of imputation and selection.")
@click.option("--keep", metavar="A,B", help="Always in the model, unpenalised.")
@click.option("--auxiliary", metavar="A,B", help="Use these for imputing only.")
@click.option("--cluster", help="The column that says which rows belong together.")
@click.option("--cluster-model", help="mixed (default for a continuous outcome) or cluster-robust.")
@click.option("--random-slopes", metavar="A,B", help="Effects that vary between clusters.")
@click.option("--imputer", help="miceforest (default), linear or compatible.")
@click.option("--imputations", type=int, help="Default: 10.")
@click.option("--tuning", help="bic, aic, cv-min or cv-1se. Default: the method's own.")
@click.option("--lambda", type=float, help="Use this penalty instead of the tuned one.")
@click.option("--alpha", type=float, help="The elastic net's mixing, above 0 and up to 1.")
@click.option("--weights", help="Stacking weights: equal (default) or observed. Not a survey's.")
@click.option("--strictness", type=float, help="For pooled-lasso: from -1 to 2. Default: 0.5.")
@click.option("--threshold", type=float, help="For mirl: the least selection probability.")
@click.option("--top-k", type=int, help="For mirl: keep this many, by rank.")
@click.option("--bootstrap", type=int, metavar="B", help="Intervals that allow for selection.")
@click.option("--horizon", type=float, metavar="T", help="The time of a Cox model's calibration.")
@click.option("--describe", is_flag=True, help="Also print the tables that describe the study.")
@click.option("--describe-by", metavar="COL", help="Those, with the characteristics by this group.")
@click.option("--equation", is_flag=True, help="Also print it, and the sample size it needs.")
@click.option("--seed", type=int, help="Default: 1.")
@click.option("--jobs", type=int, help="Workers. They change the time, never the result.")
@_scheduler_option
@click.option("--recipe", "recipe_path", metavar="F.json", help="Every other choice. Flags win.")
@click.option("--export", metavar="F", help="Save the imputations as .csv, .sav or .dta.")
@click.option("--report", multiple=True, metavar="F", help="Write a .html, .docx or .xlsx report.")
@click.option("--save", metavar="F.mivs", help="Save the project. It holds the data.")
@_reads_files
def run(
    files: tuple[str, ...],
    as_json: bool,
    jobs: int | None,
    scheduler: str | None,
    recipe_path: str | None,
    export: str | None,
    report: tuple[str, ...],
    save: str | None,
    describe: bool,
    equation: bool,
    **flags: Any,
) -> None:
    """Impute if need be, select variables, and pool the chosen model; or repeat a .mivs project."""
    from mivs_core.cli import payloads, terminal
    from mivs_core.cli.exporting import save_all, savers
    from mivs_core.cli.flags import project_from
    from mivs_core.project.running import computed
    from mivs_core.runtime.work import Work
    from mivs_core.validation.bootstrap import Bootstrap

    project = project_from(files, recipe_path, flags)
    if project.recipe.outcome is None:
        raise MivsError("No outcome was given. Name the column to explain with --outcome.")
    writers = savers(files, export, report, save)
    project = computed(
        project,
        Work(jobs, scheduler=scheduler or _given_before("scheduler")),
        bool(report or save),
        partial(click.echo, err=True),
    )
    analysis, bootstrap = project.analysis, project.study(Bootstrap)
    assert analysis is not None
    # The results come first, so that a file cannot lose them; nor can a closed pipe lose the files.
    try:
        if as_json:
            click.echo(payloads.strict_json(payloads.outcome(analysis, bootstrap)))
        else:
            click.echo(terminal.analysis_text(analysis))
            if bootstrap:
                click.echo(f"\n{terminal.bootstrap_text(bootstrap)}")
            if describe or project.recipe.describe_by is not None:
                click.echo(f"\n{terminal.description_text(analysis, bootstrap)}")
            if equation:
                click.echo(f"\n{terminal.equation_text(analysis, bootstrap)}")
    finally:
        save_all(project, writers)


@main.command()
@click.argument("project_path", metavar="PROJECT.mivs")
@click.argument("new")
@click.option("--horizon", type=float, metavar="T", help="For a Cox model: the risk by this time.")
@click.option("--shrink", is_flag=True, help="Shrink by the bootstrap's calibration slope.")
@click.option("--sheet", help="A workbook's sheet, or an R file's object.")
@click.option("--output", metavar="F.csv", help="Save the new rows with their predictions.")
@click.option("--report", multiple=True, metavar="F", help="Write a report, with the validation.")
@click.option("--save", metavar="F.mivs", help="Save the project, with the validation.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON and nothing else.")
def predict(
    project_path: str,
    new: str,
    horizon: float | None,
    shrink: bool,
    sheet: str | None,
    output: str | None,
    report: tuple[str, ...],
    save: str | None,
    as_json: bool,
) -> None:
    """Predict new rows from a saved project. If they hold the outcome, validate it on them."""
    from mivs_core.cli import payloads, terminal
    from mivs_core.cli.exporting import save_all, saver, savers
    from mivs_core.io.export import csv_bytes
    from mivs_core.io.new_rows import read_new_rows
    from mivs_core.io.reading.files import load_file
    from mivs_core.project.files import analysed_project
    from mivs_core.studies.prediction.running import predict_source
    from mivs_core.validation.bootstrap import Bootstrap

    (project, analysis), file = analysed_project(load_file(project_path)), load_file(new)
    source = read_new_rows(file, project.recipe.reading, sheet)
    writers = savers([project_path, new], None, report, save)
    if output:
        writers.append(
            saver(output, [".csv"], [new], lambda *_: csv_bytes(found.predictions.with_rows))
        )
    found = predict_source(analysis, project.study(Bootstrap), source, file.name, horizon, shrink)
    try:
        if as_json:
            click.echo(payloads.strict_json(payloads.prediction(found)))
        else:
            click.echo(terminal.prediction_text(found))
            if found.validation and not save:
                click.echo(f"\nTo keep the validation in the project, add --save {project_path}.")
    finally:
        save_all(project.with_study(found.validation) if found.validation else project, writers)


@main.command(cls=_Simulate)
@click.argument("design")
@click.option("--scenario", help="See below. Default: the design's first.")
@click.option("--reps", type=click.IntRange(1), default=100, show_default=True, help="Samples.")
@click.option("--methods", metavar="A,B", help="Only these of the design's methods.")
@click.option("--imputations", type=click.IntRange(1, 200), help="Default: as in the paper.")
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True)
@click.option("--jobs", type=int, help="Workers. They change the time, never the result.")
@_scheduler_option
@click.option("--json", "as_json", is_flag=True, help="Print JSON and nothing else.")
def simulate(
    design: str,
    scenario: str | None,
    reps: int,
    methods: str | None,
    imputations: int | None,
    seed: int,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
) -> None:
    """Repeat a paper's simulation study, beside its published figures."""
    from mivs_core.cli import payloads, terminal
    from mivs_core.runtime.work import Work
    from mivs_core.studies.simulation import running
    from mivs_core.studies.simulation.papers import find_scenario

    names = methods and [name.strip() for name in methods.split(",")]
    chosen = find_scenario(design, scenario).varied(names or None, imputations)
    result = running.simulate(
        chosen, reps, seed, Work(jobs, scheduler=scheduler or _given_before("scheduler"))
    )
    if as_json:
        click.echo(payloads.strict_json(payloads.simulation(result)))
    else:
        click.echo(terminal.simulation_text(result, chosen.assumed))
