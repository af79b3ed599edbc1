"""Lay out what `split` wrote as a folder for each container."""

import os
from collections.abc import Mapping
from pathlib import Path

from agentnet.formats.compose import (
    COMPOSE_FILE,
    COORDINATOR_FOLDER,
    CREDENTIAL,
    PART,
    PARTIES,
    compose_text,
    folder_of,
)
from agentnet.formats.text.files import make_folder, write_atomically
from agentnet.model.errors import InputError

IMAGE_USER = 10001  # as in deploy/Dockerfile


def write_compose(out: Path, stems: Mapping[str, str], reveal: bool) -> None:
    homes = {
        "credentials/coordinator.pem": f"{COORDINATOR_FOLDER}/{CREDENTIAL}",
        f"credentials/{PARTIES}": f"{COORDINATOR_FOLDER}/{PARTIES}",
    }
    for stem in stems.values():
        homes[f"{stem}.yaml"] = f"{folder_of(stem)}/{PART}"
        homes[f"credentials/agents/{stem}.pem"] = f"{folder_of(stem)}/{CREDENTIAL}"
    for written, home in homes.items():
        _move(out / written, out / home)
    user = _container_user([path for home in homes.values() for path in (out / home, (out / home).parent)])
    write_atomically(out / COMPOSE_FILE, compose_text(stems, user, reveal))


def _move(file: Path, home: Path) -> None:
    """A link stays behind, through which `split` and `invite` renew the file."""
    make_folder(home.parent)
    try:
        if file.resolve() != home.resolve():
            file.replace(home)
            file.symlink_to(os.path.relpath(home, file.parent))
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror}", file=str(home)) from None


def _container_user(paths: list[Path]) -> str:
    """Containers run as the files' owner, but never as root."""
    if not hasattr(os, "getuid"):  # on Windows, any user of a container can read what is mounted
        return f"{IMAGE_USER}:{IMAGE_USER}"
    if os.getuid():
        return f"{os.getuid()}:{os.getgid()}"
    for path in paths:
        os.chown(path, IMAGE_USER, IMAGE_USER)
    return f"{IMAGE_USER}:{IMAGE_USER}"
