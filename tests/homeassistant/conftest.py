import pytest


@pytest.fixture
def home(house):
    """The Home Assistant of a file's `house`. Whatever a test does, nothing of ours may make it complain."""
    yield house.home
    assert house.home.new_complaints() == []
