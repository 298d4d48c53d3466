"""A session's marked events, in the library's terms."""

from feltlab.signals.recording import Event
from webapp.models.sessions import Session


def session_events(session: Session) -> list[Event]:
    """An observer's marks, then those that came with files. Notes are not events."""
    marks = [mark for mark in session.marks if mark.source != "note"]
    marks.sort(key=lambda mark: mark.source == "file")
    return [Event(mark.onset_s, mark.label, mark.duration_s) for mark in marks]
