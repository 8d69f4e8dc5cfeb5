"""The errors that users meet. Each message says what is wrong, where, and what to do."""


class OrchestratorError(Exception):
    """A request was refused, and nothing was changed."""


class InputError(OrchestratorError):
    """A file, name or value cannot be used as given."""


class ConflictError(OrchestratorError):
    """Facts about the graph cannot all hold."""


class StorageError(OrchestratorError):
    """The database cannot be read or written."""
