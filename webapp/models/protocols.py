"""Protocol versions and the stimulus library."""

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from webapp.database import Base, Now


class ProtocolVersion(Base):
    """A study's protocol. New sessions use the highest number; a used version never changes."""

    __tablename__ = "protocol_versions"
    __table_args__ = (UniqueConstraint("study_id", "number"),)

    study_id: Mapped[int] = mapped_column(ForeignKey("studies.id", ondelete="CASCADE"))
    number: Mapped[int]
    name: Mapped[str]
    yaml: Mapped[str]
    created_at: Mapped[Now]
