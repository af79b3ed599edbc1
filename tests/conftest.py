import pytest
from hypothesis import HealthCheck, settings

from tests.support.commands import Commands

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def commands(tmp_path):
    """Starts agentnet processes in a scratch folder, and ends those that are left."""
    with Commands(tmp_path) as started:
        yield started
