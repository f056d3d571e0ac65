"""The errors and warnings that Hushgraph raises on purpose."""

__all__ = ["HushgraphError", "HushgraphWarning", "InputError", "PrivacyWarning"]


class HushgraphError(Exception):
    """A failure with a one-line message that names its cause. Commands exit with 1."""


class InputError(HushgraphError, ValueError):
    """Bad data, a bad setting or bad usage. Commands exit with 2."""


class HushgraphWarning(UserWarning):
    """Something that the caller should know. Commands print it on standard error."""


class PrivacyWarning(HushgraphWarning):
    """A choice that leaves something unprotected."""
