"""Where a stimulus's media is served."""

from feltlab.stimuli import Stimulus


def media_url(stimulus: Stimulus, *, token: str | None = None, study_id: int | None = None) -> str:
    """For the session with this link token, or else for the study's staff."""
    if token is not None:
        return f"/s/{token}/media/{stimulus.id}"
    if study_id is None:
        raise TypeError("media_url needs a token or a study_id")
    return f"/studies/{study_id}/stimuli/{stimulus.id}/media"
