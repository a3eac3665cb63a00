import pytest

from scg.ui.session import current


@pytest.fixture(autouse=True)
def no_search_for_components(monkeypatch):
    """Each AppTest would read every installed package's metadata, to find components that the app does not use."""
    monkeypatch.setattr("importlib.metadata.distributions", list)


@pytest.fixture(autouse=True)
def no_results_of_earlier_tests():
    """Their apps live until garbage is collected, and would share what they computed under other mocks."""
    current._in_use.clear()
