import os

import pytest
from hypothesis import HealthCheck, Phase, settings

from tests.support.commands import Commands

PHASES = [Phase.explicit, Phase.generate]  # most draws are seeds, which do not shrink
settings.register_profile(
    "seeded", phases=PHASES, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# Hundreds of processes are started. None needs a public authority or a pool of threads, and each would pay for both.
os.environ |= {"SSL_CERT_FILE": os.devnull, "OPENBLAS_NUM_THREADS": "1"}


@pytest.fixture(autouse=True, scope="session")
def state_home(tmp_path_factory):
    """Agents keep a key there."""
    os.environ["XDG_STATE_HOME"] = str(tmp_path_factory.mktemp("state"))


@pytest.fixture
def commands(tmp_path):
    """Starts agentnet processes in a scratch folder, and ends those that are left."""
    with Commands(tmp_path) as started:
        yield started
