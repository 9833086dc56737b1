"""Certificates made to order, and a time-stamp authority on 127.0.0.1."""

import asyncio
import shutil
import subprocess
import threading
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache, cached_property
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from asn1crypto import tsp
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa
from cryptography.hazmat.primitives.serialization import (
    Encoding,
    NoEncryption,
    PrivateFormat,
    pkcs12,
)
from pyhanko.sign.signers import SimpleSigner
from pyhanko.sign.timestamps.dummy_client import DummyTimeStamper

from pgmm_service.cli.main import main
from pgmm_service.signing.keys import Key

PASSPHRASE = "an open sesame"
USAGES = (
    "digital_signature content_commitment key_encipherment data_encipherment key_agreement "
    "key_cert_sign crl_sign encipher_only decipher_only"
)
CA = x509.BasicConstraints(ca=True, path_length=None)
STAMPING = x509.ExtendedKeyUsage([x509.ExtendedKeyUsageOID.TIME_STAMPING])
needs_openssl = pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")


def call(*arguments):
    return main(list(map(str, arguments)))


def day(number):
    return datetime.now(UTC).replace(microsecond=0) + timedelta(days=number)


def usage(*allowed):
    return x509.KeyUsage(**{name: name in allowed for name in USAGES.split()})


@cache
def rsa_key(bits=2048):
    return rsa.generate_private_key(65537, bits)


@dataclass(frozen=True)
class Holder:
    """A private key and its certificate, followed by its issuers'."""

    private: object
    chain: tuple

    def p12(self, encryption=None):
        quick = PrivateFormat.PKCS12.encryption_builder().kdf_rounds(10).build(PASSPHRASE.encode())
        own, *issuers = self.chain
        return pkcs12.serialize_key_and_certificates(
            None, self.private, own, issuers, encryption or quick
        )

    @cached_property
    def key(self):
        """Past the checks of `open_key`, as another program would take it."""
        return Key(SimpleSigner.load_pkcs12_data(self.p12(), [], PASSPHRASE.encode()))

    def write(self, stem):
        """STEM.p12, STEM.pem and STEM.key. Gives the certificate's path."""
        bare = self.private.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
        stem.with_suffix(".key").write_bytes(bare)
        stem.with_suffix(".p12").write_bytes(self.p12())
        stem.with_suffix(".pem").write_bytes(self.chain[0].public_bytes(Encoding.PEM))
        return stem.with_suffix(".pem")


def issue(name, *critical, by=None, key=None, days=(-100, 100), others=()):
    """Self-signed unless `by` is given. `critical` and `others` are its extensions."""
    key = key or ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    issuer, signing = (by.chain[0].subject, by.private) if by else (subject, key)
    builder = x509.CertificateBuilder(
        issuer, subject, key.public_key(), x509.random_serial_number(), *map(day, days)
    )
    for extension in (*critical, *others):
        builder = builder.add_extension(extension, extension in critical)
    digest = None if isinstance(signing, ed25519.Ed25519PrivateKey) else hashes.SHA256()
    return Holder(key, (builder.sign(signing, digest), *(by.chain if by else ())))


def openssl_authority(folder, holder):
    """A function from a request to the reply of `openssl ts`."""
    holder.write(folder / "tsa")
    issuers = b"".join(each.public_bytes(Encoding.PEM) for each in holder.chain)
    (folder / "chain.pem").write_bytes(issuers)
    (folder / "tsa.cnf").write_text(
        "[tsa]\ndefault_tsa = own\n[own]\nserial = serial\nsigner_cert = tsa.pem\n"
        "signer_key = tsa.key\ncerts = chain.pem\nsigner_digest = sha256\ndigests = sha256\n"
        "default_policy = 1.2.3.4.1\nclock_precision_digits = 3\n"
    )

    def reply(request):
        (folder / "query").write_bytes(request)
        command = ["openssl", "ts", "-reply", "-config", "tsa.cnf", "-queryfile", "query"]
        return subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout

    return reply


def lax_authority(holder, at=None, **options):
    """The same from pyHanko, which will sign at any time and with any RSA certificate."""
    signer = holder.key.signer
    stamper = DummyTimeStamper(
        signer.signing_cert, signer.signing_key, signer.cert_registry, at, **options
    )

    def reply(request):
        parsed = tsp.TimeStampReq.load(request)
        return asyncio.run(stamper.async_request_tsa_response(parsed)).dump()

    return reply


@contextmanager
def serving(reply, tls=None):
    """`reply` gives a body, or a status, headers and a body. The server keeps its `requests`."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            server.requests.append((self.path, self.headers, body))
            answer = reply(body)
            if answer is not None:
                code, headers, content = (200, {}, answer) if isinstance(answer, bytes) else answer
                self.send_response(code)
                for header in headers.items():
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(content)

        do_GET = do_POST

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.requests = []
        server.url = f"http{'s' * bool(tls)}://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
