"""The two ways a run ends without a result."""


class InputError(ValueError):
    """An input or a setting cannot be used. The message names it, and the remedy."""


class Cancelled(Exception):
    """The caller stopped the run."""
