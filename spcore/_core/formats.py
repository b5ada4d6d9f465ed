"""Versions and fixed words of what users store. Raising a version calls for a tested migration."""

from enum import StrEnum

RESULT_FORMAT = 3
STATE_FORMAT = 3

# The column `reference` starts with this if a run has shown the optimum or the radius wrong.
REFUTED = "REFUTED:"
# The column `oracle` of a run that ended before it showed which oracle it uses.
NO_ORACLE = "none"
# That of a run which asked for the answers of all the terms of a sum.
TERMS_ORACLE = "terms"


class RunStatus(StrEnum):
    """The column `status`: how a run ended."""

    DONE = "done"
    TIMED_OUT = "timed out"
    NOT_APPLICABLE = "not applicable"
    FAILED = "failed"


class OptimumKind(StrEnum):
    """The column `optimum`: how `f_star` is known."""

    PROVEN = "proven"
    PUBLISHED = "published"
    UNKNOWN = "unknown"


class Origin(StrEnum):
    """The column `origin`: whose code a solver is."""

    OURS = "ours"
    REIMPLEMENTED = "reimplemented"
    OUTSIDE = "outside"
    USER = ""
