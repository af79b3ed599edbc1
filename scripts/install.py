"""Create .venv and install the checkout into it. Called by environment.sh."""

import ensurepip
import fcntl
import os
import subprocess
import sys
import venv
from pathlib import Path


def _pip(python: Path) -> list[str]:
    """The one that comes with Python, run from its wheel, since to install it takes seconds."""
    for wheel in Path(ensurepip.__file__).parent.glob("_bundled/pip-*.whl"):
        return [str(python), str(wheel / "pip"), "--disable-pip-version-check"]
    subprocess.run(
        [python, "-P", "-m", "ensurepip"], check=True, stdout=subprocess.DEVNULL
    )  # Debian keeps it elsewhere
    return [str(python), "-P", "-m", "pip", "--disable-pip-version-check"]


def _has_own_index(pip: list[str]) -> bool:
    """Only pip reads its settings, and packages must come from where they say."""
    settings = subprocess.run([*pip, "config", "list"], capture_output=True, text=True).stdout
    return any(word in settings for word in ("index", "proxy", "constraint"))


def _by_uv(pip: list[str], python: Path, wanted: list[str]) -> bool:
    """It takes a tenth of pip's time, so it repays being fetched."""
    uv = python.with_name("uv")
    if not uv.exists() and subprocess.run([*pip, "install", "--quiet", "--no-compile", "uv"]).returncode:
        return False
    command = [uv, "pip", "install", "--quiet", "--python", python, "pip", *wanted]
    return not subprocess.run(command, env=os.environ | {"UV_NATIVE_TLS": "1"}, capture_output=True).returncode


def install(root: Path, stamp: Path, extras: str) -> None:
    environment = root / ".venv"
    ready = f"{root}\n".encode() + (root / "pyproject.toml").read_bytes()
    with (root / ".venv.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # agents started together must not install over each other
        if stamp.exists() and stamp.read_bytes() == ready:
            return
        print(f"Setting up {environment} (once) ...", flush=True)
        if not any(old.read_bytes().startswith(f"{root}\n".encode()) for old in environment.glob("ready-*")):
            venv.create(environment, clear=True, symlinks=True)
        python, wanted = environment / "bin/python", ["--editable", f"{root}[{extras}]" if extras else str(root)]
        if _has_own_index(pip := _pip(python)) or not _by_uv(pip, python, wanted):
            subprocess.run([*pip, "install", "--quiet", "--no-compile", "pip", *wanted], check=True)
        # Python compiles the rest as it is first used. These would be compiled within some run's time limit.
        solvers = "import agentnet.algorithms.central.session, agentnet.algorithms.linear.optimum"
        subprocess.run([python, "-P", "-c", solvers], check=True)
        for satisfied in ("base", *extras.split(",")):
            (environment / f"ready-{satisfied or 'base'}").write_bytes(ready)
        stamp.write_bytes(ready)


if __name__ == "__main__":
    try:
        install(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3])
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"Set-up failed: {error}")
