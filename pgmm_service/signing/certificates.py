"""X.509 certificates: reading them, and what each is fit for on its own."""

from datetime import UTC, datetime
from pathlib import Path

from asn1crypto import pem
from asn1crypto.pkcs12 import Pfx
from asn1crypto.x509 import Certificate, Name
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import load_der_private_key, load_der_public_key

from pgmm_service.errors import PgmmError

WEAK_DIGESTS = ("md2", "md5", "sha1")
# The least size in bits of each kind of key. Each gives about 112 bits of security.
_LEAST_BITS = ((rsa.RSAPublicKey, "RSA", 2048), (ec.EllipticCurvePublicKey, "elliptic-curve", 224))


def read_certificates(path: Path, flag: str) -> list[Certificate]:
    """Those in a PEM or DER file that was given to `flag`. There is at least one."""
    if path.is_dir():
        raise PgmmError(f"{flag} {path}: this is a folder; give {flag} once for each certificate")
    try:
        content = path.read_bytes()
    except OSError as error:
        raise PgmmError(f"{flag} {path}: cannot read it: {error.strerror}") from None
    try:
        blocks = [content]
        if pem.detect(content):
            armoured = pem.unarmor(content, multiple=True)
            blocks = [block for kind, _, block in armoured if kind == "CERTIFICATE"]
        found = [Certificate.load(block, strict=True) for block in blocks]
        # asn1crypto parses lazily, so `native` is what shows damage.
        if found and all(each.native for each in found):
            return found
    except (ValueError, TypeError, KeyError):
        pass
    raise PgmmError(f"{flag} {path}: {_what_it_is(content)}")


def _what_it_is(content: bytes) -> str:
    if not content.strip():
        return "the file is empty"
    if is_pkcs12(content):
        return (
            "this is a PKCS#12 file, which is for signing. Its owner can write out the "
            "certificate with: openssl pkcs12 -in FILE.p12 -nokeys -clcerts -out CERT.pem"
        )
    if b"PRIVATE KEY-----" in content or _is_der_key(content):
        return "this is a private key, which should stay with its owner. Give its certificate"
    return "this is not a certificate in PEM or DER, or it is damaged"


def is_pkcs12(content: bytes) -> bool:
    """Whether these bytes have the outer form of a .p12 file."""
    try:
        outer = Pfx.load(content)
        return bool(outer["version"].native == "v3" and outer["auth_safe"]["content_type"].native)
    except (ValueError, TypeError):
        return False


def _is_der_key(content: bytes) -> bool:
    try:
        load_der_private_key(content, None)
    except TypeError:  # It is encrypted.
        return True
    except (ValueError, UnsupportedAlgorithm):
        return False
    return True


def common_name(name: Name) -> str:
    """A subject or an issuer, on one line."""
    common = name.native.get("common_name") or name.human_friendly or "(no name)"
    return " ".join((common if isinstance(common, str) else ", ".join(common)).split())


def utc(moment: datetime) -> str:
    """A time as pgmm's records state it."""
    return moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def unfit_to_sign(certificate: Certificate, moment: datetime) -> str | None:
    """Why nothing signed with it then could be trusted, as words that follow its name."""
    usage = certificate.key_usage_value
    if usage is not None and not usage.native & {"digital_signature", "non_repudiation"}:
        return "is not for signing: its key usage has neither digitalSignature nor nonRepudiation"
    if certificate.public_key.algorithm == "dsa":
        return "has a DSA key, which pgmm does not accept"
    try:
        key = load_der_public_key(certificate.public_key.dump())
    except (ValueError, UnsupportedAlgorithm):
        return "is malformed, or has a kind of key that pgmm cannot use"
    for kind, words, least in _LEAST_BITS:
        if isinstance(key, kind) and key.key_size < least:
            return f"has a weak {words} key, of {key.key_size} bits where {least} are needed"
    if moment > certificate.not_valid_after:
        return f"had expired by {utc(moment)}: it was valid to {utc(certificate.not_valid_after)}"
    if moment < certificate.not_valid_before:
        start = utc(certificate.not_valid_before)
        return f"was not valid yet at {utc(moment)}: it is valid from {start}"
    return None
