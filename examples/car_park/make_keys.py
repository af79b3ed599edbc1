"""Gives each party of parties.yaml a key, unless it has one, and writes a parties file that lists those keys.

python make_keys.py FOLDER
"""

import shutil
import subprocess
import sys
from pathlib import Path

import yaml

PARTIES = Path(__file__).with_name("parties.yaml")


def make_keys(folder: Path) -> None:
    draft = folder / "draft.yaml"
    shutil.copyfile(PARTIES, draft)
    keygen = [sys.executable, "-m", "agentnet", "keygen", "--parties", str(draft)]
    subprocess.run([*keygen, "--out", str(folder / "coordinator.pem")], check=True)
    for party in yaml.safe_load(PARTIES.read_text())["parties"]:
        subprocess.run([*keygen, "--out", str(folder / f"{party}.pem"), party], check=True)
    draft.replace(folder / "parties.yaml")  # in one step, since running parties follow that file


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    make_keys(Path(sys.argv[1]))
