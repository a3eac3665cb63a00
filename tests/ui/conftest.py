import pytest


@pytest.fixture(autouse=True)
def no_search_for_components(monkeypatch):
    """Each AppTest would read every installed package's metadata, to find components that the app does not use."""
    monkeypatch.setattr("importlib.metadata.distributions", list)
