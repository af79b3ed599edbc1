"""Where a process keeps what must outlive it."""

import os
from pathlib import Path

from agentnet.formats.text.files import write_atomically


def state_folder() -> Path:
    """Raises `RuntimeError` where the user has no home."""
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state", "agentnet")


def write_state(path: Path, content: bytes) -> None:
    """Write a file below that folder, for its user's eyes only. Raises `OSError` or `InputError` if it cannot."""
    path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    write_atomically(path, content, secret=True)
