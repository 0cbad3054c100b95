"""The errors that a user can cause. Each message is one sentence that names the cause."""


class EcgViewerError(Exception):
    """Base of every error that is shown to the user without a traceback."""


class ReadError(EcgViewerError):
    """A file is missing, damaged, foreign or past a limit."""


class SettingsError(EcgViewerError, ValueError):
    """An analysis setting is unknown or out of range."""


class EditError(EcgViewerError, ValueError):
    """An edit was refused, and the review is unchanged."""


class ReviewFileError(EcgViewerError):
    """A review file is damaged or from a newer version. It is left as it is."""


class ReviewBusyError(EcgViewerError):
    """Another window or process is editing this review, so the edit was refused."""


class SaveError(EcgViewerError):
    """An edit was made but could not be written. It is kept in memory; `save_as` writes it elsewhere."""


class ExportError(EcgViewerError):
    """An export could not be written, and no part of it was left behind."""


class CancelledError(EcgViewerError):
    """The user stopped a long task."""
