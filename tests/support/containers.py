"""A Docker engine for tests that fetch nothing: the base image is made of this machine's Python and packages."""

import hashlib
import importlib.metadata
import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.support.mosquitto import mosquitto_program
from tests.support.samples import ROOT

_UNUSED = {"test", "tests", "site-packages", "dist-packages", "idlelib", "tkinter", "ensurepip"}


def docker(*words, **options):
    done = subprocess.run(["docker", *map(str, words)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


def _works(*command):
    return shutil.which(command[0]) and subprocess.run(command, capture_output=True).returncode == 0


def compose_program():
    if sys.platform != "linux" or not _works("docker", "info"):
        pytest.skip("no Docker engine answers on this Linux machine")
    for program in (["docker", "compose"], ["docker-compose"]):
        if _works(*program, "version"):
            return program
    pytest.skip("Docker Compose is not installed")


def _distributions():
    waiting, found = ["agentnet", "pip", "hatchling", "aiomqtt", "ocpp", "websockets"], {}
    for name in waiting:
        if (distribution := importlib.metadata.distribution(name)).name not in found:
            found[distribution.name] = distribution
            needs = map(Requirement, distribution.requires or ())
            waiting += [need.name for need in needs if not need.marker or need.marker.evaluate({"extra": ""})]
    return [each for name, each in found.items() if name != "agentnet"]


def _files(distributions):
    """Where each goes in the image."""
    python, library = Path(sys.executable).resolve(), Path(sysconfig.get_path("stdlib"))
    files = {str(python): python, **{f"/bin/{name}": Path(shutil.which(name)) for name in ("sh", "rm", "mkdir")}}
    for path in library.rglob("*"):
        if (
            path.is_file()
            and _UNUSED.isdisjoint(path.relative_to(library).parts)
            and not re.search(r"opt-\d|\.a$", path.name)
        ):
            files[str(path)] = path
    for distribution in distributions:
        for file in distribution.files:
            if {"..", "tests"}.isdisjoint(file.parts) and (path := Path(file.locate())).is_file():
                files[f"/venv/lib/{library.name}/site-packages/{file}"] = path
    programs = [path for name, path in files.items() if ".so" in path.name or name.startswith("/bin") or path == python]
    linked = subprocess.run(["ldd", *programs], capture_output=True, text=True).stdout
    return files | {name: Path(name) for name in re.findall(r"(/\S+) \(0x", linked) if not name.startswith(sys.prefix)}


def stand_in_base():
    """Its pip finds all that agentnet needs already there. It is kept, under a tag that names what is in it."""
    distributions = _distributions()
    contents = sorted(f"{each.name} {each.version}" for each in distributions)
    tag = "agentnet-test-base:" + hashlib.sha256(f"{sys.version} {contents}".encode()).hexdigest()[:12]
    if _works("docker", "image", "inspect", tag):
        return tag
    settings = "ENV PATH=/venv/bin:/bin PIP_NO_INDEX=1 PIP_NO_BUILD_ISOLATION=0"  # to pip, 0 here means no isolation
    with tempfile.TemporaryDirectory() as folder:
        python, skeleton = Path(sys.executable).resolve(), Path(folder, "root")
        subprocess.run([python, "-m", "venv", "--without-pip", skeleton / "venv"], check=True)
        (skeleton / "tmp").mkdir()
        (skeleton / "tmp").chmod(0o1777)
        with tarfile.open(Path(folder, "base.tar"), "w") as archive:
            archive.add(skeleton, ".")
            for name, path in _files(distributions).items():
                archive.add(path.resolve(), name.lstrip("/"))
        docker("import", "--change", settings, Path(folder, "base.tar"), tag)
    return tag


def stand_in_broker():
    """An image with this machine's Mosquitto and nothing else."""
    program = mosquitto_program()
    tag = "agentnet-test-broker:" + hashlib.sha256(Path(program).read_bytes()).hexdigest()[:12]
    if _works("docker", "image", "inspect", tag):
        return tag
    linked = subprocess.run(["ldd", program], capture_output=True, text=True).stdout
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(Path(folder, "broker.tar"), "w") as archive:
            archive.add(program, "bin/mosquitto")
            for library in re.findall(r"(/\S+) \(0x", linked):
                archive.add(Path(library).resolve(), library.lstrip("/"))
        docker("import", "--change", "ENV PATH=/bin", Path(folder, "broker.tar"), tag)
    return tag


def build_image(base):
    docker(
        "build",
        "--network",
        "none",
        "--build-arg",
        f"BASE={base}",
        "-f",
        "deploy/Dockerfile",
        "-t",
        "agentnet-test",
        ".",
        cwd=ROOT,
    )
    return "agentnet-test"


class Project:
    """A Compose file, up for as long as it is entered."""

    def __init__(self, file, **environment):
        self.name = f"agentnet-test-{secrets.token_hex(3)}"
        self._command = [*compose_program(), "-p", self.name, "-f", str(file)]
        self._environment = os.environ | {key: str(value) for key, value in environment.items()}

    def __call__(self, *words):
        done = subprocess.run([*self._command, *words], capture_output=True, text=True, env=self._environment)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout.strip()

    def __enter__(self):
        return self

    def __exit__(self, kind, *error):
        if kind:
            print(self("logs", "--no-color"))
        self("down", "--volumes", "--rmi", "local", "--timeout", "2")

    def container(self, service):
        labels = [f"com.docker.compose.project={self.name}", f"com.docker.compose.service={service}"]
        return docker("ps", "-aq", *[f"--filter=label={label}" for label in labels])

    def state(self, service):
        return json.loads(docker("inspect", "--format", "{{json .State}}", self.container(service)))

    def lines(self, service, *flags):
        """What it has printed."""
        return docker("logs", *flags, self.container(service)).splitlines()

    def cut_off(self, service):
        docker("network", "disconnect", f"{self.name}_default", self.container(service))

    def reconnect(self, service):
        docker("network", "connect", "--alias", service, f"{self.name}_default", self.container(service))
