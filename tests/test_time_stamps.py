"""Time stamps on locks and signatures, from authorities on 127.0.0.1."""

import base64
import ipaddress
import json
import re
import shutil
import socket
import ssl
import subprocess
import threading
from datetime import timedelta

import pytest
from asn1crypto import tsp
from cryptography import x509
from hypothesis import given, settings
from hypothesis import strategies as st

import pgmm_service
from pgmm_service.plan.lock import lock_path, parse_lock
from pgmm_service.qualification.reading import page_texts
from pgmm_service.record import integrity, signatures
from pgmm_service.record.digests import digests
from pgmm_service.record.log import read_log
from pgmm_service.signing import authority as client
from pgmm_service.signing.certificates import utc
from pgmm_service.signing.faults import DistrustError, TokenError
from pgmm_service.signing.time_stamps import read_token
from pgmm_service.workflows.verification.signed import (
    Trust,
    check_signed,
    read_trust,
    signer_trust,
)
from pgmm_service.workflows.verification.stamped import check_lock_stamps
from pgmm_service.workflows.verification.verdict import Verdict
from tests.pki import (
    CA,
    PASSPHRASE,
    STAMPING,
    call,
    day,
    issue,
    lax_authority,
    needs_openssl,
    openssl_authority,
    rsa_key,
    serving,
)
from tests.support import ROOT, trial, write_study
from tests.test_signatures import SIGNER, blank_pdf

pytestmark = needs_openssl
STORED = ROOT / "tests" / "fixtures" / "stamped-1"
CLOCK_ROOT = issue("Clock root", CA)
CLOCK = issue("Test clock", STAMPING, by=issue("Clock office", CA, by=CLOCK_ROOT), key=rsa_key())


@pytest.fixture(scope="module")
def reply(tmp_path_factory):
    return openssl_authority(tmp_path_factory.mktemp("authority"), CLOCK)


@pytest.fixture
def tsa(reply):
    with serving(reply) as server:
        yield server


@pytest.fixture
def plan(tmp_path):
    return write_study(tmp_path, trial(60))


@pytest.fixture
def root(tmp_path):
    return CLOCK_ROOT.write(tmp_path / "root")


@pytest.fixture(scope="module")
def study(tmp_path_factory, reply):
    """A plan stamped in its second version alone, its run, and a copy signed with a stamp."""
    folder = tmp_path_factory.mktemp("study")
    path = write_study(folder, trial(60))
    SIGNER.write(folder / "signer")
    (folder / "phrase").write_text(PASSPHRASE)
    assert lock(path) == 0
    with serving(reply) as server:
        assert amend(path, "--tsa", server.url) == 0
        pgmm_service.run(path, out=folder / "run")
        signed = shutil.copytree(folder / "run", folder / "signed")
        assert sign(folder, signed, server.url) == 0
    assert len(server.requests) == 2
    return folder


def lock(plan, *flags):
    return call("lock", plan, "--by", "A tester", *flags)


def amend(plan, *flags):
    content = json.loads(plan.read_bytes())
    plan.write_text(json.dumps(content | {"seed": content["seed"] + 1}))
    return lock(plan, "--reason", "Another seed", *flags)


def sign(study, folder, url):
    key = "--key", study / "signer.p12", "--passphrase-file", study / "phrase"
    return call("sign", folder, *key, "--meaning", "author", "--tsa", url)


def versions(plan):
    return json.loads(lock_path(plan).read_bytes())["versions"]


def checked(folder, trust):
    verdict = Verdict()
    check_signed(folder, trust, verdict)
    return verdict


def test_only_the_digest_is_sent_and_only_when_asked(plan, tsa, root, monkeypatch, capsys):
    with serving(lambda _: b"") as proxy:
        monkeypatch.setenv("http_proxy", proxy.url)
        assert lock(plan, "--tsa", tsa.url) == 0
    assert "in the name of Test clock." in capsys.readouterr().out
    ((_, headers, body),) = tsa.requests
    sent = {key: value for key, value in tsp.TimeStampReq.load(body).native.items() if value}
    assert sent.keys() == {"version", "message_imprint", "nonce", "cert_req"}
    assert sent["message_imprint"]["hashed_message"].hex() == versions(plan)[0]["entry_sha256"]
    assert set(headers) == {"Host", "Accept-Encoding", "Content-Length", "Content-Type"}

    assert call("check", plan) == 0
    assert call("verify", lock_path(plan), "--trust-tsa", root) == 0
    assert "by Test clock (trusted through Clock root)" in capsys.readouterr().out
    assert (len(tsa.requests), proxy.requests) == (1, [])


def test_a_later_stamp_changes_no_digest_and_is_never_replaced(plan, tsa, root, capsys):
    assert lock(plan) == 0
    (before,) = versions(plan)
    assert "time_stamp" not in before
    assert call("verify", lock_path(plan), "--trust-tsa", root) == 1
    assert "has no time stamp, although --trust-tsa" in capsys.readouterr().err
    assert lock(plan, "--tsa", tsa.url) == 0
    assert "proves that later time only" in capsys.readouterr().out
    (after,) = versions(plan)
    assert after == before | {"time_stamp": after["time_stamp"]}
    assert lock(plan, "--tsa", tsa.url) == 0
    assert "already time-stamped" in capsys.readouterr().out
    assert (versions(plan), len(tsa.requests)) == ([after], 1)


def test_each_amendment_needs_its_own_stamp(plan, tsa, root, capsys):
    assert lock(plan, "--tsa", tsa.url) == 0
    (first,) = versions(plan)
    assert amend(plan) == 0
    assert "Warning: version 2 has no time stamp" in capsys.readouterr().out
    assert call("verify", lock_path(plan), "--trust-tsa", root) == 0
    said = capsys.readouterr().out
    assert "Plan version 2 has NO time stamp" in said
    assert "Not checked: when plan version 2 was locked" in said
    assert amend(plan, "--tsa", tsa.url) == 0
    assert ["time_stamp" in each for each in versions(plan)] == [True, False, True]
    assert versions(plan)[0] == first


def test_a_lock_is_verified_with_the_plan_beside_it(plan, tsa, root, capsys):
    assert lock(plan, "--tsa", tsa.url) == 0
    assert call("verify", lock_path(plan)) == 0
    said = capsys.readouterr().out
    assert "identity is NOT checked without --trust-tsa" in said
    assert "plan.yaml is the plan of version 1" in said
    assert call("verify", lock_path(plan), "--trust", root) == 2
    assert call("verify", lock_path(plan), "--rerun") == 2
    plan.write_text(plan.read_text().replace('"seed": 7', '"seed": 8'))
    assert call("verify", lock_path(plan), "--trust-tsa", root) == 1
    assert "seed: was 7, now 8" in capsys.readouterr().err
    plan.unlink()
    assert call("verify", lock_path(plan), "--trust-tsa", root) == 0
    assert "Not checked: the plan as written" in capsys.readouterr().out


def with_last_bit_turned(token):
    content = base64.b64decode(token)
    return base64.b64encode(content[:-1] + bytes([content[-1] ^ 1])).decode()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda own, other: other, "is for another digest"),
        (lambda own, other: with_last_bit_turned(own), "does not match its own signature"),
        (lambda own, other: own[:400], "is damaged"),
        (lambda own, other: "", "is damaged"),
        (lambda own, other: "é", "is damaged"),
    ],
)
def test_a_lock_with_a_false_token_is_refused_everywhere(plan, tsa, root, capsys, change, cause):
    assert lock(plan, "--tsa", tsa.url) == amend(plan, "--tsa", tsa.url) == 0
    first, second = versions(plan)
    second["time_stamp"] = change(second["time_stamp"], first["time_stamp"])
    lock_path(plan).write_text(json.dumps({"versions": [first, second]}))
    capsys.readouterr()
    for status, *command in (
        (2, "run", plan, "--out", plan.parent / "run"),
        (2, "lock", plan, "--by", "A tester", "--tsa", tsa.url),
        (1, "verify", lock_path(plan)),
        (1, "verify", lock_path(plan), "--trust-tsa", root),
    ):
        assert call(*command) == status
        out, err = capsys.readouterr()
        assert (out, f"the time stamp of version 2 {cause}" in err) == ("", True)


@settings(max_examples=40)
@given(st.data())
def test_no_changed_byte_changes_what_a_token_is_trusted_to_say(data):
    version = parse_lock((STORED / "plan.yaml.lock").read_bytes(), "stored").versions[-1]
    true, trusted = version.checked_stamp(), read_trust([], [STORED / "authority.pem"]).authorities
    token = bytearray(true.token)
    token[data.draw(st.integers(0, len(token) - 1))] ^= data.draw(st.integers(1, 255))
    try:
        found = read_token(bytes(token), bytes.fromhex(version.entry_sha256))
        found.vouched_for(trusted)
    except (TokenError, DistrustError):
        return
    assert (found.moment, found.certificate.dump()) == (true.moment, true.certificate.dump())


def test_the_stored_stamped_lock_still_verifies(capsys):
    """This fixture stands for what users have stored. Never write it again."""
    assert call("verify", STORED / "plan.yaml.lock", "--trust-tsa", STORED / "authority.pem") == 0
    said = capsys.readouterr().out
    assert "version 2 was time-stamped at 2026-12-21T02:41:19Z by Test clock" in said


def test_the_manuals_recipe_checks_a_token_with_openssl(plan, tsa, tmp_path):
    manual = (ROOT / "docs" / "signatures.md").read_text("utf-8")
    (recipe,) = re.findall(r"```sh\n(python3 [^`]*openssl ts -verify[^`]*)```", manual)
    CLOCK_ROOT.write(tmp_path / "authority")
    assert lock(plan, "--by", "Tëster", "--tsa", tsa.url) == 0

    def said():
        command = ["sh", "-c", recipe]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout

    assert "Verification: OK" in (text := said())
    assert "Time stamp: " in text
    lock_path(plan).write_bytes(lock_path(plan).read_bytes().replace(b'"seed": 7', b'"seed": 8'))
    assert "Verification: FAILED" in said()


def altered(reply, **changes):
    def answer(request):
        parsed = tsp.TimeStampReq.load(request)
        for key, value in changes.items():
            parsed[key] = value
        return reply(parsed.dump(force=True))

    return answer


def imprint(algorithm, size):
    return {"hash_algorithm": {"algorithm": algorithm}, "hashed_message": bytes(size)}


def lax(*extensions, **options):
    return lambda _: lax_authority(issue("Lax clock", *extensions, **{"key": rsa_key()} | options))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda r: altered(r, nonce=1), "its nonce differs"),
        (lambda r: altered(r, nonce=None), "its nonce differs"),
        (lambda r: altered(r, message_imprint=imprint("sha256", 32)), "is for another digest"),
        (lambda r: altered(r, message_imprint=imprint("sha1", 20)), "refused: rejection; bad_alg"),
        (lambda r: altered(r, cert_req=False), "does not carry the authority's certificate"),
        (lambda r: lambda q: r(q)[:-4] + b"1234", "does not match its own signature"),
        (lambda r: lambda q: r(q)[:-4], "not an RFC 3161 reply"),
        (lambda r: lambda q: b"<html>Please sign in</html>", "not an RFC 3161 reply"),
        (lambda r: lambda q: b"", "not an RFC 3161 reply"),
        (lambda r: lambda q: bytes(40_000), "too many for a time stamp"),
        (lambda r: lambda q: (500, {}, b""), "HTTP status 500 Internal Server Error"),
        (lambda r: lambda q: None, "did not give a whole HTTP reply"),
        (lambda r: lax_authority(CLOCK, override_md="sha1"), "the weak digest SHA1"),
        (lax(), "not for time stamping"),
        (lax(others=[STAMPING]), "not for time stamping"),
        (lax(STAMPING, days=(-9, -1)), "a certificate that had expired"),
        (lax(STAMPING, key=rsa_key(1024)), "a weak RSA key"),
    ],
)
def test_a_bad_reply_is_named_and_nothing_is_written(plan, reply, capsys, make, cause):
    with serving(make(reply)) as server:
        assert lock(plan, "--tsa", server.url) == 2
    assert cause in capsys.readouterr().err
    assert not lock_path(plan).exists()


def test_no_redirect_is_followed(plan, tsa, capsys):
    with serving(lambda _: (307, {"Location": tsa.url}, b"")) as server:
        assert lock(plan, "--tsa", server.url) == 2
    assert "follows no redirect" in capsys.readouterr().err
    assert tsa.requests == []


def test_an_authority_that_is_silent_or_absent(plan, monkeypatch, capsys):
    monkeypatch.setattr(client, "PATIENCE_SECONDS", 0.05)
    given_up = threading.Event()
    with serving(lambda _: given_up.wait(10) and None) as server:
        assert lock(plan, "--tsa", server.url) == 2
        given_up.set()
    assert "did not answer within 0.05 seconds" in capsys.readouterr().err
    monkeypatch.undo()
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert lock(plan, "--tsa", f"http://127.0.0.1:{deaf.getsockname()[1]}") == 2
    assert "cannot be reached: Connection refused" in capsys.readouterr().err


def test_https_needs_a_server_that_the_system_trusts(plan, reply, tmp_path, monkeypatch, capsys):
    address = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    certificate = issue("Test server", others=[address]).write(tmp_path / "server")
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, tmp_path / "server.key")
    with serving(reply, tls) as server:
        assert lock(plan, "--tsa", server.url) == 2
        assert "certificate verify failed" in capsys.readouterr().err
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        assert lock(plan, "--tsa", server.url) == 0


def test_credentials_are_sent_but_never_shown_or_kept(plan, reply, capsys):
    answers = iter([lambda _: (401, {}, b""), reply])
    with serving(lambda request: next(answers)(request)) as server:
        url = server.url.replace("//", "//secret1:secret%2F2@") + "/secret3?key=secret4"
        assert [lock(plan, "--tsa", url) for _ in range(2)] == [2, 0]
    path, headers, _ = server.requests[-1]
    assert path == "/secret3?key=secret4"
    assert base64.b64decode(headers["Authorization"].split()[1]) == b"secret1:secret/2"
    assert "secret" not in "".join(capsys.readouterr()) + lock_path(plan).read_text()


@pytest.mark.parametrize(
    "url",
    [
        "",
        "secret",
        "file:///secret",
        "ftp://secret@127.0.0.1",
        "http://",
        "http://127.0.0.1:secret",
        "http://[secret",
        "http://127.0.0.1/a secret",
        "http://secret:12/3@127.0.0.1",
    ],
)
def test_what_is_no_address_is_refused_without_being_repeated(url):
    with pytest.raises(pgmm_service.PgmmError, match="--tsa must be") as refusal:
        client.TimeStampAuthority(url)
    assert "secret" not in str(refusal.value)


def test_an_amendment_made_while_waiting_is_not_overwritten(plan, reply, capsys):
    def meanwhile(request):
        lock_path(plan).write_text("Another's lock")
        return reply(request)

    with serving(meanwhile) as server:
        assert lock(plan, "--tsa", server.url) == 2
    assert "changed while the authority was being asked" in capsys.readouterr().err
    assert lock_path(plan).read_text() == "Another's lock"


def test_verify_says_what_the_stamps_of_a_run_prove(study, root, capsys):
    flags = "--trust-tsa", root, "--trust", study / "signer.pem"
    assert call("verify", study / "signed", *flags) == 0
    said = capsys.readouterr().out
    assert len(re.findall(r"was time-stamped at \S+Z by Test clock \(trusted through", said)) == 2
    assert all(
        part in said
        for part in (
            "Plan version 1 has no time stamp of its own; a later version's covers it",
            "The run existed by",
            "Not checked: the run's stated start, which is by the operator's own clock",
            "Not checked: the stated time of locking, since a stamp proves only its own time",
            "Not checked: whether anyone had seen the data",
        )
    )
    assert "NOT" not in said
    assert "DIFFERS" not in said


def test_trust_in_an_authority_and_in_a_signer_are_apart(study, root):
    clock, signer = read_trust([root], []).signers, (SIGNER.key.certificate,)
    assert checked(study / "run", Trust(authorities=clock)).wrong == {}
    unvouched = checked(study / "signed", Trust(signers=(*signer, *clock)))
    assert " ".join(unvouched.told).count("identity is NOT checked without --trust-tsa") == 2
    assert not any("existed by" in line for line in unvouched.told)
    assert any("time-stamp authority" in phrase for phrase in unvouched.unchecked)
    assert len(checked(study / "signed", Trust(signers=clock, authorities=clock)).wrong) == 1
    wrong = checked(study / "signed", Trust(signers=signer, authorities=signer)).wrong
    assert ["in the name of Test clock, is not trusted" in how for how in wrong.values()] == [
        True
    ] * 2
    unstamped = ROOT / "tests/fixtures/format-1/run"
    assert "has no time stamp" in checked(unstamped, Trust(authorities=clock)).wrong[str(unstamped)]


@pytest.mark.parametrize(
    ("seconds", "words"), [(1, "is before"), (0, "is in the same second as"), (-1, "is AFTER")]
)
def test_a_stamp_is_set_against_the_start_of_the_run(seconds, words):
    stored, verdict = parse_lock((STORED / "plan.yaml.lock").read_bytes(), "stored"), Verdict()
    started = utc(stored.versions[-1].checked_stamp().moment + timedelta(seconds=seconds))
    check_lock_stamps(stored, "stored", (), started, verdict)
    assert f"{words} the run's stated start, {started}" in verdict.told[-1]


def test_a_false_or_borrowed_lock_in_a_run_is_named_and_never_rendered(study, tmp_path, capsys):
    run = shutil.copytree(study / "run", tmp_path / "run")
    other, own = ((each / "plan.yaml.lock").read_text() for each in (STORED, run))
    tokens = (json.loads(text)["versions"][-1]["time_stamp"] for text in (own, other))
    for text, cause in ((other, "not the lock of the plan"), (own.replace(*tokens), "another dig")):
        integrity.amend(run, {"plan.yaml.lock": text.encode()}, "report", "A forger", "")
        verdict = checked(run, Trust())
        assert cause in verdict.wrong["plan.yaml.lock"]
        assert "time stamp" not in " ".join(verdict.told)
    assert call("report", run, "--out", tmp_path / "rendered") == 2
    assert "is for another digest" in capsys.readouterr().err


def test_the_report_shows_the_stamp_and_claims_no_more(study):
    stamp = parse_lock((study / "plan.yaml.lock").read_bytes(), "").versions[-1].checked_stamp()
    text = " ".join(page_texts(study / "run" / "report.pdf", 3))
    assert f"1 This version has no time stamp. 2 {stamp.at} Test clock" in text
    assert "Who made them is not checked here" in text


@pytest.mark.skipif(not shutil.which("pdfsig"), reason="poppler's pdfsig is not installed")
def test_poppler_accepts_a_stamped_signature(study):
    command = ["pdfsig", "-no-ocsp", study / "signed" / "report.pdf"]
    said = subprocess.run(command, capture_output=True, text=True).stdout
    assert "Signature is Valid" in said
    assert "Total document signed" in said


def test_a_failing_authority_leaves_the_folder_unsigned(study, tmp_path, capsys):
    run = shutil.copytree(study / "run", tmp_path / "run")
    with serving(lambda _: (503, {}, b"")) as server:
        assert sign(study, run, server.url) == 2
    assert "HTTP status 503" in capsys.readouterr().err
    assert digests(run) == digests(study / "run")


def signed_at(tmp_path, holder, at, pdf=None, entry="0" * 64):
    """Signed by this computer's clock, and stamped by a clock that says `at`."""
    (tmp_path / "mark.pdf").write_bytes(blank_pdf())
    with serving(lax_authority(CLOCK, at)) as server:
        stamping = client.TimeStampAuthority(server.url) if at else None
        return signatures.add_signature(
            pdf or blank_pdf(), holder.key, "author", entry, tmp_path / "mark.pdf", stamping
        )


def test_a_stamp_overrules_the_signers_clock(tmp_path):
    authorities = (CLOCK_ROOT.key.certificate,)
    lapsed, coming = issue("Lapsed", days=(-1, 1)), issue("Coming", days=(5, 20))
    for trusted in (authorities, ()):
        (found,) = signatures.read_signatures(signed_at(tmp_path, lapsed, day(10)))
        assert found.clock_differs
        with pytest.raises(DistrustError, match="had expired by"):
            signer_trust(found, Trust((found.certificate,), trusted), None)
    (found,) = signatures.read_signatures(signed_at(tmp_path, coming, day(10)))
    assert signer_trust(found, Trust((found.certificate,), authorities), None) == "trusted"
    with pytest.raises(DistrustError, match="was not valid yet"):
        signer_trust(found, Trust((found.certificate,)), None)


def test_an_unstamped_signature_cannot_predate_a_stamp_that_it_signs(study, tmp_path):
    run, lapsed = shutil.copytree(study / "run", tmp_path / "run"), issue("Lapsed", days=(-1, 1))
    for holder, at in ((SIGNER, day(10)), (lapsed, None)):
        earlier, entry = (run / "report.pdf").read_bytes(), read_log(run)[-1].sha256
        pdf = signed_at(tmp_path, holder, at, earlier, entry)
        integrity.amend(run, {"report.pdf": pdf}, "sign", "A tester", "")
    signers = SIGNER.key.certificate, lapsed.key.certificate
    verdict = checked(run, Trust(signers, (CLOCK_ROOT.key.certificate,)))
    ((part, how),) = verdict.wrong.items()
    assert ("signature 2, by Lapsed" in part, "had expired by" in how) == (True, True)
    assert "DIFFERS from the stamp's" in " ".join(verdict.told)


def test_another_signatures_token_is_no_stamp(tmp_path):
    one, two = (signed_at(tmp_path, SIGNER, day(0)) for _ in range(2))
    own, other = (signatures.read_signatures(pdf)[0].stamp.token for pdf in (one, two))
    moved = one.replace(*(token.hex().upper().encode() for token in (own, other)))
    (found,) = signatures.read_signatures(moved)
    assert (found.stamp, found.fault) == (None, "its time stamp is for another digest")
