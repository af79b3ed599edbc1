"""Where a process keeps what must outlive it."""

import os
from pathlib import Path


def state_folder() -> Path:
    """Raises `RuntimeError` where the user has no home."""
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state", "agentnet")
