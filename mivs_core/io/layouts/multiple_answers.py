"""Questions that allow several answers, which survey programs list in one cell: '1,3'."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Mend, Notice
from mivs_core._utils.wording import count, quoted, suggestion
from mivs_core.data.codebook import Variable, level_label
from mivs_core.data.kinds import MOST_INFERRED_LEVELS, levels_of
from mivs_core.data.labels import Labels
from mivs_core.io.layouts.arrangement import Arrangement

# The comma with a space comes late, since an answer may hold one: 'Yes, at work,No'.
_SEPARATORS = (r"\s*;\s*", r"\s*\|\s*", r",(?! )", r",\s*", r"(?<=\d) (?=\d)")
_CODE = re.compile(r"0|[1-9]\d?")
_INVITATION = re.compile(r"all that apply|(select|check|tick|choose|mark) all|multiple (answ|resp)")
_MOST_COMBINATIONS = 5000


def answer_separator(cells: Collection[str], question: str = "") -> str | None:
    """The pattern between the answers, if a column's distinct `cells` look like lists of them."""
    if len(cells) > _MOST_COMBINATIONS:
        return None
    is_invited = bool(_INVITATION.search(question.casefold()))
    for separator in _SEPARATORS:
        split = [re.split(separator, cell) for cell in cells]
        lists = [parts for parts in split if len(parts) > 1]
        alone = {parts[0] for parts in split if len(parts) == 1}
        listed = {answer for parts in lists for answer in parts}
        repeats = any(len(set(parts)) < len(parts) for parts in lists)
        if not lists or repeats or len(listed | alone) > MOST_INFERRED_LEVELS:
            continue
        if all(map(_CODE.fullmatch, listed)):
            if is_invited or _are_lists_of_codes(lists, alone):
                return separator
        elif not any(answer.lstrip("-").isdigit() for answer in listed):
            known = len(listed & alone)
            if known >= 2 and (is_invited or (len(lists) > 1 and known >= len(listed) / 2)):
                return separator
    return None


def _are_lists_of_codes(lists: list[list[str]], alone: set[str]) -> bool:
    """'1,3' could be a decimal number, but a list's last answer also occurs first, or alone."""
    if any(len(parts) > 2 for parts in lists):
        return True
    firsts, seconds = {first for first, _ in lists}, {second for _, second in lists}
    if seconds <= {"0", "5", "25", "50", "75"}:
        return False
    ascending = all(int(first) < int(second) for first, second in lists)
    return ascending and len(seconds & (firsts | alone)) >= len(seconds) / 2


def may_be_pairs_of_answers(cells: Collection[str]) -> bool:
    """Whether every one of these cells is two different small codes, such as '1,5'."""
    pairs = [re.fullmatch(r"([1-9]\d?),([1-9]|1\d)", cell) for cell in cells]
    return bool(pairs) and all(pair and pair[1] != pair[2] and int(pair[1]) < 20 for pair in pairs)


def split_mend(name: str) -> Mend:
    return Mend("One yes/no column an answer", {"reading": {"split_answers": [name]}})


def multiple_answer_questions(
    frame: pd.DataFrame, labels: Labels
) -> tuple[list[Notice], list[Variable]]:
    """A question for each such column, and those of them that must stay out of models."""
    questions, left_out = [], []
    for name, column in frame.items():
        is_text = isinstance(column.dtype, pd.StringDtype | pd.CategoricalDtype)
        if not is_text or column.nunique() > _MOST_COMBINATIONS:
            continue
        cells = _distinct([column])
        separator = answer_separator(cells, labels.variables.get(name, ""))
        if separator is None:
            continue
        lists = [cell for cell in cells if re.search(separator, cell)]
        example = quoted(lists[:1])
        text = (
            f"'{name}' seems to list several answers in a cell, such as {example}. To use each "
            "answer, split it into a yes/no column for each (--split-answers)."
        )
        if all(re.fullmatch(r"\d+,\d+", cell) for cell in lists):
            text += " If they are decimal numbers, set the decimal mark to a comma (--decimal ,)."
        mend = split_mend(name)
        questions.append(Notice("multiple-answers", text, "question", [name], [example], [mend]))
        if all(map(_CODE.fullmatch, re.split(separator, lists[0]))):
            left_out.append(Variable(name, "text", reason="it lists several answers in a cell"))
    return questions, left_out


def with_split_answers(
    arranged: Arrangement, labels: Labels, names: Sequence[str]
) -> tuple[Arrangement, Labels]:
    """Each of the named columns as one column an answer: 1 if it was given, and 0 if not."""
    for name in dict.fromkeys(names):
        if name not in arranged.first.columns:
            hint = suggestion(name, arranged.first.columns)
            raise MivsError(f"There is no column '{name}' to split into answers. {hint}")
        cells = _distinct(frame[name] for frame in arranged.frames if name in frame.columns)
        separator = answer_separator(cells, "select all") or next(
            (each for each in _SEPARATORS if any(re.search(each, cell) for cell in cells)), ","
        )
        chosen = {cell: set(re.split(separator, cell)) - {""} for cell in cells}
        answers = levels_of(pd.Series(sorted(set().union(*chosen.values())), dtype=object))
        if not 0 < len(answers) <= MOST_INFERRED_LEVELS:
            raise MivsError(
                f"'{name}' has {count(len(answers), 'different answer')}, and from 1 to "
                f"{MOST_INFERRED_LEVELS} can be split into columns. Name another column."
            )
        columns = {_free(f"{name}_{each}", arranged.first.columns): each for each in answers}
        text = (
            f"'{name}' was split into {count(len(columns), 'column')}, with 1 where that answer "
            f"was given and 0 where it was not. Where '{name}' is empty, they are all missing."
        )
        split = [_split(frame, name, chosen, columns) for frame in arranged.frames]
        note = Notice("answers-split", text, variables=columns)
        arranged = replace(arranged.with_frames(split), notes=(*arranged.notes, note))
        if question := labels.variables.get(name):
            titles = {column: f"{question}: {answer}" for column, answer in columns.items()}
            labels = replace(labels, variables={**labels.variables, **titles})
    return arranged, labels


def _split(
    frame: pd.DataFrame, name: str, chosen: dict[str, set[str]], columns: dict[str, str]
) -> pd.DataFrame:
    if name not in frame.columns:
        return frame
    codes, cells = pd.factorize(frame[name])
    given = {
        column: np.array([*(answer in chosen[level_label(c)] for c in cells), np.nan])[codes]
        for column, answer in columns.items()
    }
    at = frame.columns.get_loc(name)
    parts = [frame.iloc[:, :at], pd.DataFrame(given, frame.index), frame.iloc[:, at + 1 :]]
    return pd.concat(parts, axis=1)


def _distinct(columns: Iterable[pd.Series]) -> list[str]:
    return sorted({level_label(cell) for column in columns for cell in column.dropna().unique()})


def _free(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name
