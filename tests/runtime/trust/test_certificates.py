import ssl
from datetime import timedelta

import pytest

from agentnet import InputError
from agentnet.runtime.trust import authority
from agentnet.runtime.trust.authority import Authority
from agentnet.runtime.trust.credentials import Credential
from agentnet.runtime.trust.own_key import own_key
from agentnet.runtime.trust.security import LOOPBACK_ONLY, Security
from tests.support.issuer import Issuer, OwnKeys


def shake_hands(server, client, name):
    pipes = ssl.MemoryBIO(), ssl.MemoryBIO()
    ends = client.wrap_bio(*pipes, server_hostname=name), server.wrap_bio(*pipes[::-1], server_side=True)
    for end in ends:
        with pytest.raises(ssl.SSLWantReadError):
            end.do_handshake()
    ends[0].do_handshake()
    return ends[0].getpeercert()


def test_the_browsers_authority_vouches_for_the_cluster_alone(tmp_path):
    early = Issuer(tmp_path).agent("early")
    issuer = Authority(tmp_path, ["hub.example.org", "192.0.2.1"])
    browser = ssl.create_default_context(cafile=tmp_path / "ca.crt")
    server = Security([own := Credential.load(issuer.coordinator_file)]).server_context
    assert shake_hands(server, browser, "hub.example.org")
    with pytest.raises(ssl.SSLCertVerificationError, match="mismatch"):
        shake_hands(early.server_context, browser, "localhost")
    assert own.certificate.not_valid_after_utc - own.certificate.not_valid_before_utc <= timedelta(days=825)
    (tmp_path / "forged.pem").write_text(issuer._issue("agent", "x", ["bank.example.com"]))
    with pytest.raises(ssl.SSLCertVerificationError, match="permitted subtree"):
        shake_hands(Security([Credential.load(tmp_path / "forged.pem")]).server_context, browser, "bank.example.com")


@pytest.mark.parametrize(
    ("constant", "days", "cause"),
    [("_CLOCK_SKEW", -2, "not valid before .* clock says"), ("LIFETIME", -0.5, "expired")],
)
def test_a_credential_out_of_its_time_says_so(constant, days, cause, tmp_path, monkeypatch):
    issuer = Issuer(tmp_path)
    monkeypatch.setattr(authority, constant, timedelta(days=days))
    with pytest.raises(InputError, match=f"ana.pem: it .*{cause}"):
        issuer.agent("ana").credentials[0].in_force()


def test_an_invitation_renews_the_coordinators_credential_in_its_last_year(tmp_path, monkeypatch, caplog):
    with monkeypatch.context() as patch:
        patch.setattr(authority, "LIFETIME", timedelta(days=30))
        Credential.load(Authority(tmp_path, ["hub.example.org"]).coordinator_file).in_force()
    assert "`agentnet invite` renews it" in caplog.text
    renewed = Credential.load(Authority(tmp_path).coordinator_file)
    assert shake_hands(
        Security([renewed]).server_context, ssl.create_default_context(cafile=tmp_path / "ca.crt"), "hub.example.org"
    )
    assert renewed.certificate.not_valid_after_utc - renewed.certificate.not_valid_before_utc > timedelta(days=800)
    assert Credential.load(Authority(tmp_path).coordinator_file) == renewed


def test_an_agents_key_outlives_it_even_where_it_cannot_write_and_no_issuer_knows_it(tmp_path, monkeypatch):
    security, issued = OwnKeys(tmp_path, ["ana"]).of("ana"), Issuer(tmp_path).agent("ben")
    kept = own_key(LOOPBACK_ONLY)
    assert own_key(security) == kept
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "ana.pem"))
    assert own_key(security) == own_key(security) != kept
    assert own_key(issued) != own_key(issued)
    assert own_key(LOOPBACK_ONLY) != own_key(LOOPBACK_ONLY)
