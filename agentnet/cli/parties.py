"""`agentnet keygen`, `fingerprint`, `sign`, `split`, `invite` and `password`: the files that parties need."""

import shlex
from pathlib import Path
from typing import Annotated

from agentnet.cli import flags
from agentnet.cli.declaring import Argument, Option
from agentnet.cli.messages import notify
from agentnet.cli.mounts import write_compose
from agentnet.formats.compose import PARTIES
from agentnet.formats.native.writing import intentions, part_document
from agentnet.formats.problems import load_problem
from agentnet.formats.text.files import check_writable, make_folder, write_atomically
from agentnet.formats.text.names import file_stems
from agentnet.formats.text.yaml_writing import yaml_text
from agentnet.formats.warnings import warnings_about
from agentnet.model.errors import InputError, name_list
from agentnet.model.mistakes.review import mistakes_in
from agentnet.model.problem import check_name, domains_of, parts_of, problem_of
from agentnet.protocol.messages import COORDINATOR
from agentnet.runtime.control import Control

CredentialFile = Annotated[Path, Argument(metavar="CREDENTIAL", envvar="AGENTNET_CREDENTIAL")]
Hosts = Annotated[
    list[str] | None, Option("--host", metavar="NAME", help="A name under which browsers reach the coordinator.")
]


def split(
    file: flags.File,
    out: Annotated[Path, Option(metavar="DIR", help="Gets <agent>.yaml for each agent, and credentials/.")],
    compose: Annotated[bool, Option("--compose", help="Also write a Compose file with a container per agent.")] = False,
    reveal: Annotated[bool, Option("--reveal", help="Start the containers' agents with --reveal.")] = False,
    hosts: Hosts = None,
    strict: flags.Strict = False,
) -> None:
    from agentnet.runtime.trust.authority import Authority

    problem = load_problem(file)
    mistakes = mistakes_in(problem)
    warnings, reported = warnings_about(problem, strict, mistakes), {each.kind for each in mistakes}
    parts, stems = parts_of(problem), file_stems(problem.agents)
    make_folder(out / "credentials/agents")
    for stem in stems.values():
        check_writable(out / f"{stem}.yaml", keep=file)
    authority = Authority(out / "credentials", hosts or ())
    part_files = {name: out / f"{stem}.yaml" for name, stem in stems.items()}
    credentials = {name: out / f"credentials/agents/{stem}.pem" for name, stem in stems.items()}
    for part in parts:
        document = part_document(part) | intentions(problem_of([part]), reported)
        write_atomically(part_files[part.name], yaml_text(document), secret=True)
        write_atomically(credentials[part.name], authority.invitation(part.name), secret=True)
    _pin_issued(out / "credentials", credentials, only=True)
    who = shlex.join(["--parties", str(out / "credentials" / PARTIES)])
    notify(f"Wrote {len(parts):,} parts and their credentials to {out}. The coordinator needs {who}.")
    if compose:
        write_compose(out, stems, reveal)
        notify(f"Each container reads its own folder in {out / 'parties'}, so edit the parts there.")
    if unmentioned := sorted(domains_of(problem).keys() - {name for part in parts for name in part.domains}):
        notify(f"No agent mentions {name_list(unmentioned)}, so no part has it.")
    if others := sorted(
        path.name for path in set(out.glob("*.yaml")) - set(part_files.values()) if not path.samefile(file)
    ):
        notify(f"The folder also holds {name_list(others)}, which this problem does not use.")
    Control().pass_on(warnings)


def invite(
    names: Annotated[list[str], Argument(metavar="NAME...", help="Agents' names, as in their parts.")],
    folder: Annotated[Path, Option("--credentials", metavar="DIR", help="Founded on first use.")] = Path("credentials"),
    out: Annotated[Path | None, Option(metavar="FILE", help="For one name. [default: DIR/agents/NAME.pem]")] = None,
    hosts: Hosts = None,
) -> None:
    from agentnet.runtime.trust.authority import Authority

    if out and len(names) > 1:
        raise InputError("--out takes one name's credential")
    for name in names:
        check_name(name, {})
    authority = Authority(folder, hosts or ())
    make_folder(folder / "agents")
    files = {name: out or folder / "agents" / f"{stem}.pem" for name, stem in file_stems(names).items()}
    for name, path in files.items():
        write_atomically(path, authority.invitation(name), secret=True)
        notify(f"Send {path} to {name!r}, over a channel that you trust, and delete it here.")
    _pin_issued(folder, files)
    notify(
        f"Start the coordinator with --credential {authority.coordinator_file} --parties {folder / PARTIES}. "
        "That file lists only each party's latest key."
    )


def _pin_issued(folder: Path, files: dict[str, Path], only: bool = False) -> None:
    from agentnet.runtime.trust.credentials import Credential
    from agentnet.runtime.trust.parties_writing import pin

    pin(
        folder / PARTIES,
        {name: Credential.load(path).fingerprint for name, path in files.items() if path.is_file()},
        only,
    )


def keygen(
    out: Annotated[Path, Option(metavar="FILE", help="The credential. One that is there already is kept.")],
    name: Annotated[str | None, Argument(metavar="[NAME]", help="As in the part. [default: the coordinator]")] = None,
    parties: Annotated[Path | None, Option(metavar="FILE", help="Also put the fingerprint into this file.")] = None,
    hosts: Hosts = None,
) -> None:
    from agentnet.runtime.trust.authority import own_credential
    from agentnet.runtime.trust.credentials import Credential
    from agentnet.runtime.trust.parties_writing import pin

    if name is not None:
        check_name(name, {})
    if out.exists():
        notify(f"{out} is there already, and is kept. To replace its key, delete it first.")
    else:
        write_atomically(out, own_credential(name or "", hosts or ()), secret=True)
    credential = Credential.load(out, "agent" if name else "coordinator")
    if name and credential.header.name != name:
        raise InputError(f"this credential is {credential.header.name!r}'s, not {name!r}'s", file=str(out))
    if parties:
        pin(parties, {name or "": credential.fingerprint})
    print(credential.fingerprint)


def fingerprint(credential: CredentialFile) -> None:
    from agentnet.runtime.trust.credentials import Credential

    print(Credential.load(credential).fingerprint)


def sign(
    file: Annotated[Path, Argument(metavar="FILE", help="The parties file.")],
    credential: Annotated[Path, Option("--credential", metavar="KEY", help="The registrar's credential.")],
) -> None:
    from agentnet.runtime.trust import parties_writing
    from agentnet.runtime.trust.credentials import Credential

    parties = parties_writing.sign(file, Credential.load(credential))
    notify(f"Signed edition {parties.edition} of {file}. A coordinator that reads it passes it on to the parties.")
    warnings = [str(each) for each in parties.loose_ends()]
    warnings += parties.policy.doubts()
    if parties.registrar == parties.keys.get(COORDINATOR):
        warnings.append(
            "the registrar's key is the coordinator's, so the coordinator can change all that the file says"
        )
    Control().pass_on(warnings)


def password(
    credential: CredentialFile,
    metrics: Annotated[bool, Option("--metrics", help="The password that opens /metrics and nothing else.")] = False,
) -> None:
    from agentnet.runtime.trust.credentials import Credential
    from agentnet.runtime.trust.guard import metrics_password

    full = Credential.load(credential).header.password
    print(metrics_password(full) if metrics else full)
