"""What the participant's browser reported, and the step timings worked out from it."""

from sqlalchemy import UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from webapp.database import Base, BlankText, Flag, JsonList
from webapp.models.sessions import session_key


class StepTiming(Base):
    """One showing of one step, on the session's timeline. Made again from the events at will."""

    __tablename__ = "step_timings"
    __table_args__ = (UniqueConstraint("session_id", "step_index", "attempt"),)

    session_id: Mapped[int] = session_key(index=False)
    step_index: Mapped[int]
    attempt: Mapped[int] = mapped_column(default=1)
    step_type: Mapped[str]
    trial_number: Mapped[int | None]
    label: Mapped[BlankText]
    stimulus: Mapped[BlankText]
    planned_onset_s: Mapped[float | None]
    planned_offset_s: Mapped[float | None]
    onset_s: Mapped[float]
    offset_s: Mapped[float | None]
    dropped_frames: Mapped[int] = mapped_column(default=0)
    lost_focus: Mapped[Flag]
    clock_uncertainty_s: Mapped[float | None]
    flags: Mapped[JsonList]
