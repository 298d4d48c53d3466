import pytest

from tests.support.learning import import_study


@pytest.fixture
def imported(app, tmp_path):
    """Three people with eight trials each; their analyses are queued but have not run."""
    return import_study(tmp_path)


@pytest.fixture(autouse=True)
def _few_points(monkeypatch):
    # t-SNE would take most of each test's time.
    monkeypatch.setattr("feltlab.learning.pictures.MOST_POINTS", 12)
