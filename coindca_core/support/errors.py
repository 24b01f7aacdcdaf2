"""The exceptions and warnings that CoinDCA raises."""


class InputError(ValueError):
    """A file or a parameter cannot be used. The message names it, the cause and the remedy."""


class Cancelled(RuntimeError):
    """The caller stopped a run before it finished."""


class ConvergenceWarning(UserWarning):
    """A solver stopped before its duality gap reached the tolerance."""
