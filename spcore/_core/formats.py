"""Versions and fixed words of what users store. Raising a version calls for a tested migration."""

from enum import StrEnum

RESULT_FORMAT = 2
STATE_FORMAT = 2

# The column `reference` starts with this if a run has shown the optimum or the radius wrong.
REFUTED = "REFUTED:"
# The column `oracle` of a run that ended before it showed which oracle it uses.
NO_ORACLE = "none"


class RunStatus(StrEnum):
    """The column `status`: how a run ended."""

    DONE = "done"
    TIMED_OUT = "timed out"
    NOT_APPLICABLE = "not applicable"
    FAILED = "failed"
