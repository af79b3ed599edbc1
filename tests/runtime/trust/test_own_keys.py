import json

import pytest

import agentnet
from agentnet.runtime.trust.credentials import Credential
from agentnet.runtime.trust.parties import load_parties
from agentnet.runtime.trust.security import Security
from tests.support.commands import free_port, wait_for_line
from tests.support.harness import cluster, until
from tests.support.issuer import OwnKeys
from tests.support.samples import street

NAMES = ["bakery", "laundry", "substation"]
KEY = "sha256:" + "0" * 64


@pytest.mark.slow
def test_separate_organisations_decide_in_secret(commands):
    commands.run("split", commands.write("p.json", street()), "--out", ".")
    keys = {
        name: commands.run("keygen", *[name] * bool(name), "--out", f"{name}own.pem")[0].strip()
        for name in ("", *NAMES)
    }
    assert commands.run("fingerprint", "bakeryown.pem")[0].strip() == keys["bakery"]
    assert commands.run("keygen", "bakery", "--out", "bakeryown.pem")[0].strip() == keys["bakery"]
    listed = "".join(f"  {name}: {{key: {keys[name]}}}\n" for name in NAMES)
    text = f"format: agentnet-parties/1\ncoordinator: {keys['']}\nparties:\n{listed}trustees: {NAMES}\n"
    both, hub = ["--parties", commands.write("parties.yaml", text), "--json"], f"127.0.0.1:{free_port()}"
    assert (
        "list their keys with --parties"
        in commands.run("agent", "bakery.yaml", "--credential", "bakeryown.pem", code=2)[1]
    )
    agents = [
        commands.start(
            "agent",
            f"{name}.yaml",
            "--credential",
            f"{name}own.pem",
            "--coordinator",
            hub,
            *both,
            *["--outbound"] * (name == "bakery"),
        )
        for name in NAMES
    ]
    result = json.loads(commands.run("coordinator", "--credential", "own.pem", "--listen", hub, *both)[0])
    assert (result["disclosed"], result["trustees"], result["assignment"]) == ("secret", NAMES, {})
    assert [json.loads(commands.finish(each)[0])["utilities"] for each in agents] == [
        {"bakery": 0.5},
        {"laundry": 0.5},
        {},
    ]


async def test_to_replace_a_key_revokes_the_old_one(tmp_path, caplog):
    keys = OwnKeys(tmp_path, NAMES)
    async with cluster(street(), security=keys.of(""), standing=True) as run:
        for name in NAMES[:2]:
            run.start(name, security=keys.of(name), stays=True)
        (stolen := tmp_path / "stolen.pem").write_bytes((tmp_path / "substation.pem").read_bytes())
        run.start(
            "substation", security=Security([Credential.load(stolen)], parties=load_parties(keys.file)), stays=True
        )
        await run.round(1)
        thief = run.hosts["substation"]
        keys.replace("substation")
        await until(lambda: "the coordinator refused: agent 'substation' lacks the key" in caplog.text)
        run.start("substation", security=keys.of("substation"), stays=True)
        await until(lambda: (share := run.hosts["substation"].member.share) and share.assignment)
        assert thief.member.share.round < run.hosts["substation"].member.share.round


@pytest.mark.slow
def test_a_second_invitation_shuts_the_first_credential_out(commands):
    commands.run("split", commands.write("p.json", street()), "--out", ".")
    (commands.folder / "credentials/agents/bakery.pem").rename(commands.folder / "stolen.pem")
    commands.run("invite", "bakery")
    hub, own = f"127.0.0.1:{free_port()}", ["--credential", "credentials/coordinator.pem"]
    coordinator = commands.start("coordinator", "--parties", "credentials/parties.yaml", "--listen", hub, *own)
    agent = ["agent", "bakery.yaml", "--coordinator", hub, "--credential"]
    assert "lacks the key that parties.yaml lists" in commands.run(*agent, "stolen.pem", code=2)[1]
    commands.start(*agent, "credentials/agents/bakery.pem")
    wait_for_line(coordinator, "'bakery' joined")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("parties:\n  a: {key: sha256:12}", "line 3: parties, a, key: 'sha256:12' is no fingerprint"),
        ("parties:\n  a: {optinal: true}", "line 3: .* did you mean 'optional'"),
        ("parties: {a: , b: , c: }\ntrustees: [a, b, d]", "line 3: trustees: 'd' is not one of the parties"),
        ("parties: {a: , b: }\ntrustees: [a, b]", "list three or more"),
        (f"coordinator: {KEY}\nparties:\n  a: {{key: {KEY}}}", "this is the coordinator's key"),
        ("parties:\n  main:\n  van: {under: [mian]}", "line 4: parties, van, under: 'mian' .* did you mean 'main'"),
        ("parties:\n  van: {under: van}", "line 3: parties, van, under: a party cannot be under itself"),
        ("parties:\n  van: {weight: 0}", "line 3: parties, van, weight: a weight is a positive number"),
        ("parties:\n  van: {priority: high}", "line 3: parties, van, priority: a priority is a whole number"),
        ("parties: {a: }\ncriterion: fair", "line 3: criterion: expected leximin, sum"),
        ("parties: {a: }\nremember: -1", "line 3: remember: expected a whole number"),
        ("parties: {a: }\nedition: 1.5", "line 3: edition: expected a whole number"),
        ("parties: {a: }\nentitlements: own", "line 3: entitlements: expected listed"),
        ("parties: {a: }\nentitlements:", "line 3: entitlements: expected listed"),
        ("parties: {a: }\nregistrar: me", "line 3: registrar: 'me' is no fingerprint"),
        ("parties:\n", "line 2: parties: expected a mapping"),
    ],
)
def test_a_bad_parties_file_names_its_line(text, cause, tmp_path):
    (path := tmp_path / "parties.yaml").write_text(f"format: agentnet-parties/1\n{text}")
    with pytest.raises(agentnet.InputError, match=cause):
        load_parties(path)
