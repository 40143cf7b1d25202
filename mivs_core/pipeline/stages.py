"""The stages of an analysis. Each of a recipe's fields names the first one that it changes."""

from enum import Flag, auto


class Stage(Flag):
    DATA = auto()  # the rows and columns, and which is the outcome
    IMPUTATION = auto()
    MODEL = auto()  # what only the regression sees
    WEIGHTING = auto()  # whether a survey's weights are used
    FOLDS = auto()
    SELECTION = auto()
    CHOICE = auto()  # a point on a path that is fitted already
    BOOTSTRAP = auto()
    NOTICES = auto()  # what is said, and no number

    # What a result depends on.
    IMPUTATIONS = DATA | IMPUTATION
    QUESTION = DATA | MODEL  # whatever the way of imputing and selecting
    DESIGN = QUESTION | IMPUTATION | WEIGHTING
    FIT = DESIGN | FOLDS | SELECTION
    ANSWER = FIT | CHOICE
    TUNING = IMPUTATION | WEIGHTING | FOLDS | SELECTION | CHOICE
