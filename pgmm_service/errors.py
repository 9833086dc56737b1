"""The errors a user can meet. Each message names its cause and needs no traceback."""


class PgmmError(Exception):
    """The plan, the data or the arguments are unusable, and no run folder was written."""


class PlanError(PgmmError):
    """The plan cannot be read or is not valid."""


class DataError(PgmmError):
    """The data cannot be read, or cannot support the plan."""


class OutputError(PgmmError):
    """The run folder cannot be written."""


class FitError(Exception):
    """One analysis has no answer. The engine records it and goes on to the next."""
