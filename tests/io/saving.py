"""One table, saved as each program would save it."""

from mivs_core.checks.doubts import CODES
import shutil
import subprocess

import pyreadstat
import pytest

needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
FORMATS = ["csv", "xlsx", "sav", "dta", "parquet", pytest.param("rds", marks=needs_r)]


def run_r(code):
    done = subprocess.run(["Rscript", "-e", code], capture_output=True, text=True, check=False)
    if "there is no package called" in done.stderr:
        pytest.skip("an R package is not installed")
    assert done.returncode == 0, done.stderr
    return done.stdout


def saved(frame, folder, ending="csv", name="data", **labels):
    path, frame = folder / f"{name}.{ending}", frame.reset_index(drop=True)
    if ending == "sav":
        pyreadstat.write_sav(frame, path, **labels)
    elif ending == "dta":
        pyreadstat.write_dta(frame, path, **labels)
    elif ending == "xlsx":
        frame.to_excel(path, index=False, engine="xlsxwriter")
    elif ending == "parquet":
        frame.to_parquet(path)
    elif ending == "rds":
        text = saved(frame, folder, "csv", name).as_posix()
        run_r(f"saveRDS(read.csv('{text}', check.names = FALSE), '{path.as_posix()}')")
    else:
        frame.to_csv(path, index=False)
    return path


def notices(source, code):
    return [note for note in source.warnings if getattr(note, "code", None) == code]


def questions(source):
    """Those about how to read the file, and not the later checks of its contents."""
    return [n for n in source.warnings if n.severity == "question" and n.code not in CODES]


def answer(notice):
    """The reading options that a notice's first mend sets."""
    return notice.mends[0].changes["reading"]
