"""A signer's key. One whose signature could never be trusted is refused here."""

import shlex
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from asn1crypto.pkcs12 import Pfx, SafeContents
from asn1crypto.x509 import Certificate
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from pyhanko.sign.signers import SimpleSigner

from pgmm_service.errors import PgmmError
from pgmm_service.signing.certificates import common_name, is_pkcs12, unfit_to_sign


@dataclass(frozen=True)
class Key:
    """A private key, with its certificate and any issuers' that its file carries."""

    signer: SimpleSigner

    @property
    def certificate(self) -> Certificate:
        """The signer's own."""
        return self.signer.signing_cert

    @property
    def name(self) -> str:
        """The name in it."""
        return common_name(self.certificate.subject)


def read_protected(path: Path) -> bytes:
    """The bytes of a PKCS#12 file that cannot be used without its passphrase."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise PgmmError(f"cannot read the key {path}: {error.strerror}") from None
    if not is_pkcs12(content):
        raise PgmmError(
            f"{path} is not a PKCS#12 file. To make one from a key and its certificate in PEM:\n"
            "  openssl pkcs12 -export -inkey KEY.pem -in CERT.pem -out FILE.p12"
        )
    if _opens_freely(content):
        state, source = "has no passphrase", f"{shlex.quote(str(path))} -passin pass:"
    elif _has_bare_key(content):
        state, source = "is not encrypted by its passphrase", shlex.quote(str(path))
    else:
        return content
    bare, copy = (
        shlex.quote(str(path.with_name(path.stem + end))) for end in ("-bare.pem", "-protected.p12")
    )
    raise PgmmError(
        f"the key in {path} {state}, so anyone who can read the file could sign with it. "
        "Make a protected copy, and then destroy this file:\n"
        f"  openssl pkcs12 -in {source} -nodes -out {bare} && "
        f"openssl pkcs12 -export -in {bare} -out {copy}; rm {bare}"
    )


def _opens_freely(content: bytes) -> bool:
    try:
        return pkcs12.load_key_and_certificates(content, None)[0] is not None
    except (ValueError, UnsupportedAlgorithm):
        return False


def _has_bare_key(content: bytes) -> bool:
    """A passphrase may guard the file's checksum alone, and leave the key readable."""
    try:
        return any(
            bag["bag_id"].native == "key_bag"
            for part in Pfx.load(content).authenticated_safe
            if part["content_type"].native == "data"
            for bag in SafeContents.load(part["content"].native)
        )
    except (ValueError, TypeError):  # Opening it will say that it is damaged.
        return False


def open_key(path: Path, passphrase: bytes | None) -> Key:
    """Read a PKCS#12 file whose key and certificate are fit to sign with today."""
    content = read_protected(path)
    try:
        private, certificate, _ = pkcs12.load_key_and_certificates(content, passphrase)
    except ValueError:
        raise PgmmError(f"cannot open {path}: wrong passphrase, or a damaged file") from None
    except UnsupportedAlgorithm as error:
        raise PgmmError(f"cannot open {path}: {error}") from None
    if private is None:
        raise PgmmError(f"{path} holds no private key")
    if not isinstance(private, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey):
        kind = type(private).__name__.removesuffix("PrivateKey")
        raise PgmmError(
            f"the key in {path} is of the kind {kind}. pgmm signs only with RSA and ECDSA keys, "
            "so that other PDF software can check the signature"
        )
    if certificate is None or certificate.public_key() != private.public_key():
        raise PgmmError(f"{path} holds no certificate that matches its private key")
    key = Key(SimpleSigner.load_pkcs12_data(content, [], passphrase))
    if key.certificate.public_key.algorithm == "rsassa_pss":
        raise PgmmError(f"the key in {path} is restricted to RSA-PSS, which pgmm cannot sign with")
    if reason := unfit_to_sign(key.certificate, datetime.now(UTC)):
        raise PgmmError(f"the certificate in {path} {reason}")
    return key
