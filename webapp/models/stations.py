"""Stations and the devices on them."""

from sqlalchemy.orm import Mapped, mapped_column

from webapp.database import Base, Flag, Now


class Station(Base):
    __tablename__ = "stations"

    name: Mapped[str] = mapped_column(unique=True)
    token_hash: Mapped[str] = mapped_column(unique=True)
    revoked: Mapped[Flag]
    #: Measured with a photodiode or a microphone; alignment adds them to onsets.
    display_latency_s: Mapped[float] = mapped_column(default=0.0)
    audio_latency_s: Mapped[float] = mapped_column(default=0.0)
    created_at: Mapped[Now]
