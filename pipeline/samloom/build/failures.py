"""The build errors that callers handle separately from the others."""

from samloom.errors import DataError, InputError


class HeldError(DataError):
    """The error for a build that is stored, but is not released until someone accepts it."""

    build = ""


class OutageError(InputError):
    """The error for a transient failure of a publisher's server, which is worth a retry."""

    retry_after = 0.0


class NoDataError(InputError):
    """The error for a publisher's reply that has no data at the requested URL."""


class MissingFilesError(InputError):
    """The error for input files that are in none of the folders that a recipe searches."""
