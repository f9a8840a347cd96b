import pytest


@pytest.fixture(params=["sqlite", "postgres"])
def stores(request):
    """For a test of what the two databases do differently. It runs on both, whatever --stores says."""
    return request.param
