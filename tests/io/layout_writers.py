"""Each program's layout, as files for `write`: a function from imputations to named frames."""

import pandas as pd


def stack(data, index, first=0, subject=None, shuffle=False):
    imputations = [data.original, *data.frames][first:]
    ids = {subject: range(1, data.rows + 1)} if subject else {}
    frame = pd.concat(
        [f.assign(**{index: n}, **ids) for n, f in enumerate(imputations, start=first)]
    )
    return frame.sample(frac=1, random_state=0) if shuffle else frame


def flong(data, prefix=""):
    frame = stack(data, "_mi_m", subject="_mi_id")
    incomplete = data.original.isna().any(axis=1).astype(int).loc[frame.index].to_numpy()
    frame["_mi_miss"] = (
        pd.Series(incomplete, frame.index).where(frame["_mi_m"].to_numpy() == 0).array
    )
    return frame.rename(columns=lambda name: prefix + name if name.startswith("_mi") else name)


def mlong(data):
    frame = flong(data, "X")
    incomplete = data.original.isna().any(axis=1).loc[frame.index].to_numpy()
    return frame[(frame["X_mi_m"] == 0).to_numpy() | incomplete]


def stata_wide(data):
    missing = data.original.columns[data.original.isna().any()]
    parts = [f[missing].add_prefix(f"_{n}_") for n, f in enumerate(data.frames, start=1)]
    return pd.concat([data.original.assign(_mi_miss=1), *parts], axis=1)


def broad(data):
    imputations = [data.original, *data.frames]
    return pd.concat([f.add_suffix(f".{n}") for n, f in enumerate(imputations)], axis=1)


def repeated(data):
    return broad(data)[
        [f"{name}.{n}" for name in data.original for n in range(1, data.imputations + 1)]
    ]


def flongsep(data):
    imputations = [f.assign(_mi_id=range(data.rows)) for f in (data.original, *data.frames)]
    return {
        f"_{n}_study" if n else "study": f.sample(frac=1, random_state=n)
        for n, f in enumerate(imputations)
    }


# By name: the writer, the layout that MIVS should report, and whether the original is there.
LAYOUTS = {
    "mice, shuffled": (lambda d: stack(d, ".imp", 0, ".id", shuffle=True), "mice", True),
    "mice, broad": (broad, "mice-wide", True),
    "mice, repeated": (repeated, "mice-wide", False),
    "spss": (lambda d: stack(d, "Imputation_"), "spss", True),
    "sas": (lambda d: stack(d, "_Imputation_", 1), "sas", False),
    "nhanes": (lambda d: stack(d, "_MULT_", 1), "sas", False),
    "flong": (flong, "stata-flong", True),
    "mlong": (mlong, "stata-mlong", True),
    "stata wide": (stata_wide, "stata-wide", True),
    "flongsep": (flongsep, "stata-flongsep", True),
    "ice": (lambda d: stack(d, "_mj", 0, "_mi", shuffle=True), "stata-ice", True),
    "amelia, one file": (lambda d: stack(d, "imp", 1), "amelia", False),
    "amelia, files": (lambda d: {f"out{n}": f for n, f in enumerate(d.frames)}, "files", False),
    "blimp": (lambda d: stack(d, "imp#", 1), "blimp", False),
    "original apart": (lambda d: {"a": d.original, "b": stack(d, "_Imputation_", 1)}, "sas", True),
}
