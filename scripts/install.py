"""Create .venv and install the checkout into it. Called by environment.sh."""

import compileall
import fcntl
import subprocess
import sys
from pathlib import Path


def install(root: Path, stamp: Path, extras: str) -> None:
    environment = root / ".venv"
    ready = f"{root}\n".encode() + (root / "pyproject.toml").read_bytes()
    with (root / ".venv.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # agents started together must not install over each other
        if stamp.exists() and stamp.read_bytes() == ready:
            return
        print(f"Setting up {environment} (once) ...", flush=True)
        if not any(old.read_bytes().startswith(f"{root}\n".encode()) for old in environment.glob("ready-*")):
            subprocess.run([sys.executable, "-m", "venv", "--clear", environment], check=True)
        pip = [str(environment / "bin/python"), "-m", "pip", "--disable-pip-version-check"]
        subprocess.run(
            [*pip, "install", "--quiet", "--editable", f".[{extras}]" if extras else "."], check=True, cwd=root
        )
        compileall.compile_dir(root / "agentnet", quiet=2)  # as pip does for an ordinary install
        for satisfied in ("base", *extras.split(",")):
            (environment / f"ready-{satisfied or 'base'}").write_bytes(ready)
        stamp.write_bytes(ready)


if __name__ == "__main__":
    try:
        install(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3])
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"Set-up failed: {error}")
