import pytest

from scg.ui.server import engine
from scg.ui.session import current, jobs


@pytest.fixture(autouse=True)
def no_search_for_components(monkeypatch):
    """Each AppTest would read every installed package's metadata, to find components that the app does not use."""
    monkeypatch.setattr("importlib.metadata.distributions", list)


@pytest.fixture(autouse=True)
def no_results_of_earlier_tests():
    """Their apps live until garbage is collected, and would share what they computed under other mocks."""
    current._in_use.clear()


@pytest.fixture(autouse=True)
def no_jobs_left_behind():
    """Pages start jobs of their own, and the queue is shared."""
    yield
    for job in [*jobs._automatic, *(job for visitor in jobs._visitors.values() for job in visitor.started.values())]:
        engine.queue().cancel(job)
