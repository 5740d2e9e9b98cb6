"""The one exception that FloodTree raises for bad input."""

from __future__ import annotations


class FloodTreeError(Exception):
    """A problem the user can mend. The message gives the cause and the remedy.

    `subject` is the input at fault ("dem", "imagery", "training", ...), so that a caller who
    knows the layers can name the right one.
    """

    def __init__(self, message: str, subject: str | None = None) -> None:
        super().__init__(message)
        self.subject = subject
