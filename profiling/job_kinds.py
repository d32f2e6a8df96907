"""The names under which profiling's jobs are stored."""

from enum import StrEnum


class Work(StrEnum):
    SCORE = "profiling.score"
    RESCORE = "profiling.rescore"
    ASSIST = "profiling.assist"
    NEAREST = "profiling.nearest"
    REEXTRACT = "profiling.reextract"
    PROPOSE = "profiling.propose"
    FIT_NOISE = "profiling.fit_noise"
    IMPORT = "profiling.import"
    VALIDATE = "profiling.validate"
    CORRECT = "profiling.correct"
    QUERY = "profiling.query"
