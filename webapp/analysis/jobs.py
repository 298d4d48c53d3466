"""Queuing a session's analysis, and the job that carries it out."""

from collections.abc import Sequence

from sqlalchemy import select, update

from webapp.database import db
from webapp.jobs.kinds import Queue, RunningJob, job_kind
from webapp.jobs.queueing import enqueue
from webapp.models.jobs import UNFINISHED, Job, JobStatus
from webapp.models.sessions import Session, Status


def _mark_failed(job: Job) -> None:
    db.session.execute(update(Session).filter_by(id=job.session_id).values(status=Status.FAILED))


@job_kind("analyse-session", "Analyse session", Queue.SESSIONS, on_failure=_mark_failed)
def analyse_session(job: RunningJob) -> None:
    # The web process queues this job, and has no use for the libraries that run it.
    from webapp.analysis.pipeline import analyse

    analyse(db.session.get_one(Session, job.session_id), job)


def queue_analysis(session: Session, *, wake_worker: bool = True) -> Job:
    """Commit, and have the session analysed as it now stands.

    An analysis that is under way started from older data, so it is cancelled.
    """
    unfinished = select(Job).filter_by(kind=analyse_session.name, session_id=session.id)
    for job in db.session.scalars(unfinished.where(Job.status.in_(UNFINISHED))):
        job.status, job.lease = JobStatus.CANCELLED, None
    session.status = Status.QUEUED
    return enqueue(
        analyse_session, study_id=session.study_id, session_id=session.id, wake_worker=wake_worker
    )


def latest_analyses(session_ids: Sequence[int]) -> dict[int | None, Job]:
    """The newest analysis of each of these sessions that has one."""
    jobs = select(Job).filter_by(kind=analyse_session.name).where(Job.session_id.in_(session_ids))
    return {job.session_id: job for job in db.session.scalars(jobs.order_by(Job.id))}
