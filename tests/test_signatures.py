"""Which keys may sign, and which certificates are trusted."""

import io
import shutil
import subprocess

import pytest
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec, ed25519
from cryptography.hazmat.primitives.serialization import (
    Encoding,
    NoEncryption,
    PrivateFormat,
    pkcs12,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from pypdf import PdfWriter
from pypdf.generic import ContentStream

from pgmm_service.errors import PgmmError
from pgmm_service.record import signatures
from pgmm_service.record.digests import digests
from pgmm_service.record.simulation import REPLICATES
from pgmm_service.signing.faults import DistrustError
from pgmm_service.signing.keys import open_key
from pgmm_service.signing.trust import require_trusted
from pgmm_service.workflows import sign as workflow
from pgmm_service.workflows.verification.signed import read_trust
from tests.pki import CA, PASSPHRASE, call, day, issue, needs_openssl, rsa_key, serving, usage
from tests.support import ROOT

COMPANY = issue("Company root", CA, usage("key_cert_sign"))
OFFICE = issue("Company office", CA, by=COMPANY)
SIGNER = issue("Test signer", usage("digital_signature"), by=OFFICE)
PERSON = issue("Test person", x509.BasicConstraints(ca=False, path_length=None))


def blank_pdf():
    writer, written = PdfWriter(), io.BytesIO()
    writer.add_blank_page(595, 842).replace_contents(ContentStream(None, writer))
    writer.write(written)
    return written.getvalue()


@pytest.fixture
def run(tmp_path, monkeypatch):
    """A stored run, whose signatures have blank marks: typesetting one takes a while."""
    monkeypatch.setenv("PGMM_PASSPHRASE", PASSPHRASE)
    monkeypatch.setattr(workflow, "render_signature", lambda *_: blank_pdf())
    return shutil.copytree(ROOT / "tests/fixtures/format-1b/run", tmp_path / "run")


def sign(folder, key):
    return call("sign", folder, "--key", key, "--meaning", "author")


def opened(tmp_path, content):
    (tmp_path / "key.p12").write_bytes(content)
    return open_key(tmp_path / "key.p12", PASSPHRASE.encode())


def judged(holder, *trusted):
    key = holder.key
    roots = [each.key.certificate for each in trusted]
    try:
        return require_trusted(key.certificate, list(key.signer.cert_registry), roots, day(0))
    except DistrustError as error:
        return f"not, since {error}"


@pytest.mark.parametrize(
    ("extensions", "private"),
    [
        ([usage("digital_signature")], rsa_key()),
        ([usage("content_commitment")], None),
        ([], ec.generate_private_key(ec.SECP384R1())),
        ([usage("digital_signature", "key_agreement")], ec.generate_private_key(ec.SECP521R1())),
    ],
)
def test_ordinary_certificates_sign_and_are_trusted(tmp_path, extensions, private):
    holder = issue("Test signer", *extensions, by=OFFICE, key=private)
    pdf, mark = tmp_path / "signed.pdf", tmp_path / "mark.pdf"
    mark.write_bytes(blank_pdf())
    key = opened(tmp_path, holder.p12())
    pdf.write_bytes(signatures.add_signature(blank_pdf(), key, "author", "0" * 64, mark))
    (found,) = signatures.read_signatures(pdf.read_bytes())
    assert found.fault is None
    assert [
        found.vouched_for([each.key.certificate], found.stated)
        for each in (COMPANY, OFFICE, holder)
    ] == ["trusted through Company root", "trusted through Company office", "trusted"]
    if shutil.which("pdfsig"):
        said = subprocess.run(["pdfsig", "-no-ocsp", pdf], capture_output=True, text=True)
        assert "Signature is Valid" in said.stdout


def test_the_command_gives_the_reason_and_fetches_nothing(run, tmp_path, capsys):
    with serving(lambda _: b"") as server:
        place = x509.UniformResourceIdentifier(server.url)
        kinds = x509.AuthorityInformationAccessOID
        pointers = (
            x509.CRLDistributionPoints([x509.DistributionPoint([place], None, None, None)]),
            x509.AuthorityInformationAccess(
                [x509.AccessDescription(kind, place) for kind in (kinds.OCSP, kinds.CA_ISSUERS)]
            ),
        )
        issue("Test signer", by=OFFICE, others=pointers).write(tmp_path / "signer")
        assert sign(run, tmp_path / "signer.p12") == 0
        assert call("verify", run, "--trust", COMPANY.write(tmp_path / "root")) == 0
        said = capsys.readouterr().out
        assert "intact; trusted through Company root" in said
        assert "the revocation of any certificate" in said
        assert "the time of signature 1, which is by the signer's own clock" in said
        assert call("verify", run, "--trust", PERSON.write(tmp_path / "person")) == 1
        assert "its issuer Company office, under Company root, and no" in capsys.readouterr().err
    assert server.requests == []


def under(issuer):
    return issue("Test signer", by=issuer)


SHORT = issue("Short root", x509.BasicConstraints(ca=True, path_length=0))
OLD = issue("Old root", CA, days=(-100, -1))
BARRED = issue("Barred root", CA, usage("digital_signature"))
BARE = issue("Bare root")
ELSEWHERE = x509.DirectoryName(x509.Name.from_rfc4514_string("O=Elsewhere"))
NARROW = issue("Narrow root", CA, x509.NameConstraints([ELSEWHERE], None))
WEAK = issue("Weak root", CA, key=rsa_key(1024))


@pytest.mark.parametrize(
    ("holder", "trusted", "reason"),
    [
        (under(PERSON), PERSON, "Test person is no certificate authority"),
        (under(issue("Made office", CA, by=PERSON)), PERSON, "person is no certificate authority"),
        (under(BARE), BARE, "Bare root is no certificate authority"),
        (under(BARRED), BARRED, "Barred root is no certificate authority"),
        (issue("Guest", by=SIGNER), COMPANY, "the certificate of Test signer is not a CA"),
        (issue("Test person"), PERSON, "has the same name, but is not this certificate"),
        (issue("Test person", key=PERSON.private), PERSON, "has the same name"),
        (issue("Test person", by=PERSON), PERSON, "has the same name"),
        (issue("Guest", key=PERSON.private), PERSON, "self-signed, and is not among"),
        (under(issue("Company root", CA)), COMPANY, "certificate of Test signer could not be ver"),
        (under(issue("Old office", CA, by=COMPANY, days=(-9, -1))), COMPANY, "Old office expired"),
        (under(OLD), OLD, "the certificate of Old root expired"),
        (under(issue("Office", CA, by=SHORT)), SHORT, "exceeds the maximum path length"),
        (under(NARROW), NARROW, "permitted namespace"),
        (under(WEAK), WEAK, "Key size 1024"),
        (OLD, OLD, "it had expired by"),
        (WEAK, WEAK, "it has a weak RSA key, of 1024 bits"),
        (issue("Cipher", usage("key_agreement"), by=OFFICE), COMPANY, "it is not for signing"),
    ],
)
def test_distrust_has_its_reason(holder, trusted, reason):
    verdict = judged(holder, trusted)
    assert verdict.startswith("not, since")
    assert reason in verdict


def test_a_root_that_states_a_policy_does_not_demand_it():
    policy = x509.PolicyInformation(x509.ObjectIdentifier("1.2.3.4"), None)
    root = issue("Root", CA, others=[x509.CertificatePolicies([policy])])
    assert judged(under(root), root) == "trusted through Root"


@settings(max_examples=25)
@given(st.lists(st.booleans(), min_size=1, max_size=4), st.data())
def test_trust_passes_down_through_authorities_alone(authorities, data):
    chain = [None]
    for place, is_ca in enumerate(authorities):
        chain.append(issue(f"Link {place}", *[CA] * is_ca, by=chain[-1]))
    place = data.draw(st.integers(0, len(authorities) - 1))
    verdict = judged(chain[-1], chain[place + 1])
    assert verdict.startswith("trusted") == all(authorities[place:-1])


@pytest.mark.parametrize(
    ("holder", "cause"),
    [
        (WEAK, "weak RSA key, of 1024 bits where 2048 are needed"),
        (issue("Small", key=ec.generate_private_key(ec.SECP192R1())), "weak elliptic-curve key"),
        (issue("Edwards", key=ed25519.Ed25519PrivateKey.generate()), "of the kind Ed25519"),
        (issue("Cipher", usage("key_agreement")), "neither digitalSignature nor nonRepudiation"),
        (COMPANY, "is not for signing"),
        (OLD, "had expired"),
        (issue("Early", days=(1, 9)), "was not valid yet"),
    ],
)
def test_a_key_that_could_never_verify_is_refused(tmp_path, holder, cause):
    with pytest.raises(PgmmError, match=cause):
        opened(tmp_path, holder.p12())


def test_a_file_that_is_not_a_key_with_its_certificate_is_refused(tmp_path):
    protection = PrivateFormat.PKCS12.encryption_builder().kdf_rounds(10).build(PASSPHRASE.encode())
    for private, cause in ((PERSON.private, "no certificate that matches"), (None, "no private")):
        parts = None, private, None, SIGNER.chain, protection
        with pytest.raises(PgmmError, match=cause):
            opened(tmp_path, pkcs12.serialize_key_and_certificates(*parts))
    for content in (b"", SIGNER.chain[0].public_bytes(Encoding.DER), SIGNER.p12()[:-9]):
        with pytest.raises(PgmmError, match="not a PKCS#12 file"):
            opened(tmp_path, content)


@needs_openssl
@pytest.mark.parametrize(
    ("export", "state", "typed"),
    [
        (None, "has no passphrase", ""),
        ("-passout pass:", "has no passphrase", ""),
        ("-passout pass:checksum -keypbe NONE", "is not encrypted", "checksum\n"),
    ],
)
def test_an_unprotected_key_is_refused_with_a_command_that_protects_it(
    run, tmp_path, monkeypatch, capsys, export, state, typed
):
    SIGNER.write(tmp_path / "own")
    OFFICE.write(tmp_path / "office")
    key = tmp_path / "my key.p12"
    key.write_bytes(SIGNER.p12(NoEncryption()))
    if export:
        words = f"openssl pkcs12 -export -in own.pem -inkey own.key -certfile office.pem {export}"
        subprocess.run([*words.split(), "-out", key], cwd=tmp_path, check=True)
    monkeypatch.delenv("PGMM_PASSPHRASE")
    assert sign(run, key) == 2
    message, command = capsys.readouterr().err.splitlines()
    assert state in message
    # With no terminal, each openssl reads what would be typed from its own standard input.
    answers = iter((typed, f"{PASSPHRASE}\n" * 2))
    for step in command.split("&&"):
        options = {"input": next(answers), "text": True, "start_new_session": True}
        subprocess.run(step, shell=True, capture_output=True, check=True, **options)
    protected = open_key(tmp_path / "my key-protected.p12", PASSPHRASE.encode())
    assert protected.name == "Test signer"
    assert OFFICE.key.certificate.dump() in [e.dump() for e in protected.signer.cert_registry]
    assert not list(tmp_path.glob("*bare*"))


@needs_openssl
def test_a_key_restricted_to_pss_is_refused(tmp_path):
    for words in (
        "req -x509 -newkey rsa-pss -nodes -subj /CN=A -keyout k -out c",
        "pkcs12 -export -inkey k -in c -out key.p12 -passout pass:word",
    ):
        subprocess.run(["openssl", *words.split()], cwd=tmp_path, capture_output=True, check=True)
    with pytest.raises(PgmmError, match="restricted to RSA-PSS"):
        open_key(tmp_path / "key.p12", b"word")


def test_a_signature_that_would_not_verify_is_not_written(run):
    before, key = digests(run), issue("Mismatched").key
    key.signer.signing_key = PERSON.key.signer.signing_key
    for unfit, cause in ((key, "does not match the report's content"), (WEAK.key, "weak RSA key")):
        with pytest.raises(PgmmError, match=f"nothing was written: .*{cause}"):
            workflow.sign(run, unfit, "author", "A tester")
    assert digests(run) == before


@pytest.mark.parametrize("flag", ["--trust", "--trust-tsa"])
def test_what_is_not_a_certificate_is_named(run, tmp_path, capsys, flag):
    text = SIGNER.write(tmp_path / "own").read_bytes()
    der = SIGNER.private.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption())
    written = {"empty": b"", "key.der": der, "cut.pem": text[:-60], "notes": b"Some notes"}
    for name, content in written.items():
        (tmp_path / name).write_bytes(content)
    for name, cause in {
        "own.p12": "this is a PKCS#12 file",
        "own.key": "this is a private key",
        "key.der": "this is a private key",
        "empty": "the file is empty",
        "run": "this is a folder",
        "absent": "cannot read it",
        "cut.pem": "this is not a certificate",
        "notes": "this is not a certificate",
    }.items():
        assert call("verify", run, flag, tmp_path / name) == 2
        assert f"{flag} {tmp_path / name}: {cause}" in capsys.readouterr().err


def test_certificates_are_read_from_der_and_from_a_bundle(tmp_path):
    (tmp_path / "one.der").write_bytes(COMPANY.chain[0].public_bytes(Encoding.DER))
    bundle = (b"Bag Attributes\n" + each.public_bytes(Encoding.PEM) for each in SIGNER.chain)
    (tmp_path / "three.pem").write_bytes(b"".join(bundle))
    trust = read_trust([tmp_path / "one.der"], [tmp_path / "three.pem"])
    assert (len(trust.signers), len(trust.authorities)) == (1, 3)


def test_a_name_cannot_add_lines_to_what_verify_prints():
    assert issue("Test\nSignature 2: trusted").key.name == "Test Signature 2: trusted"


def test_a_simulation_is_neither_signed_nor_trusted(run, tmp_path, capsys):
    (run / REPLICATES).touch()
    certificate = SIGNER.write(tmp_path / "own")
    assert sign(run, tmp_path / "own.p12") == 2
    assert "holds a simulation, and only a run's report can be signed" in capsys.readouterr().err
    for flag in ("--trust", "--trust-tsa"):
        assert call("verify", run, flag, certificate) == 1
        assert "holds a simulation, which is not signed" in capsys.readouterr().err
