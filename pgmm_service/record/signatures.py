"""PAdES signatures on `report.pdf`, through pyHanko.

The report carries the digests of the folder's other files as an attachment, and each signature
states the last entry of the log. A signature on the report therefore binds the whole folder.
"""

import io
import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from cryptography.hazmat.primitives.serialization import pkcs12
from pyhanko.keys import load_certs_from_pemder
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.layout import AxisAlignment, Margins, SimpleBoxLayoutRule
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign import fields, signers, validation
from pyhanko.sign.diff_analysis import ModificationLevel
from pyhanko.sign.validation.settings import KeyUsageConstraints
from pyhanko.sign.validation.status import SignatureCoverageLevel
from pyhanko.stamp import StaticStampStyle
from pyhanko_certvalidator import ValidationContext
from pypdf import PdfReader

from pgmm_service.errors import OutputError, PgmmError
from pgmm_service.record.digests import parse_digests
from pgmm_service.record.folder import BOUND_DIGESTS, REPORT
from pgmm_service.record.integrity import Mismatches, compare, present
from pgmm_service.record.log import LOG

# The report's last page keeps room for this many, each the size of templates/signature.html.
MAX_SIGNATURES = 8
_LEFT, _TOP, _WIDTH, _HEIGHT, _PITCH = (mm * 72 / 25.4 for mm in (18, 297 - 62, 174, 23, 26))
_REASON = re.compile(r"Signed as (\w+), after log entry ([0-9a-f]{64})")


@dataclass(frozen=True)
class Key:
    """A private key, and the name in its certificate."""

    signer: signers.SimpleSigner
    name: str


@dataclass(frozen=True)
class Signature:
    """`fault` says why it does not hold. `trusted` is None when no certificate was given."""

    name: str
    at: str
    meaning: str
    log_entry: str | None
    fault: str | None
    trusted: bool | None


def open_key(path: Path, passphrase: bytes | None) -> Key:
    """Read a PKCS#12 file whose certificate is valid today."""
    try:
        content = path.read_bytes()
        private, certificate, _ = pkcs12.load_key_and_certificates(content, passphrase)
    except OSError as error:
        raise PgmmError(f"cannot read the key {path}: {error.strerror}") from None
    except ValueError:
        raise PgmmError(f"cannot open {path}: wrong passphrase, or not a PKCS#12 file") from None
    if private is None or certificate is None:
        raise PgmmError(f"{path} must hold a private key and its certificate")
    if not certificate.not_valid_before_utc <= datetime.now(UTC) <= certificate.not_valid_after_utc:
        raise PgmmError(f"the certificate in {path} has expired, or is not valid yet")
    signer = signers.SimpleSigner.load_pkcs12_data(content, [], passphrase)
    return Key(signer, _name(signer.signing_cert))


def count_signatures(pdf: bytes) -> int:
    """How many signatures a readable PDF has."""
    return len(PdfFileReader(io.BytesIO(pdf)).embedded_signatures)


def add_signature(pdf: bytes, key: Key, meaning: str, log_entry: str, stamp: Path) -> bytes:
    """The PDF with one more signature appended, shown by the one-page PDF `stamp`."""
    count = count_signatures(pdf)
    if count >= MAX_SIGNATURES:
        raise OutputError(f"the report already has {MAX_SIGNATURES} signatures, which is its limit")
    top, name = _TOP - count * _PITCH, f"Signature{count + 1}"
    box = round(_LEFT), round(top - _HEIGHT), round(_LEFT + _WIDTH), round(top)
    metadata = signers.PdfSignatureMetadata(
        field_name=name,
        name=key.name,
        reason=f"Signed as {meaning}, after log entry {log_entry}",
        subfilter=fields.SigSeedSubFilter.PADES,
        md_algorithm="sha256",
    )
    flush = SimpleBoxLayoutRule(AxisAlignment.ALIGN_MIN, AxisAlignment.ALIGN_MIN, Margins())
    signer = signers.PdfSigner(
        metadata,
        key.signer,
        stamp_style=StaticStampStyle.from_pdf_file(
            str(stamp), border_width=0, background_layout=flush
        ),
        new_field_spec=fields.SigFieldSpec(name, on_page=-1, box=box),
    )
    signed: bytes = signer.sign_pdf(IncrementalPdfFileWriter(io.BytesIO(pdf))).getvalue()
    return signed


def read_trusted(paths: Sequence[Path]) -> list[Any]:
    """The certificates in these PEM or DER files."""
    try:
        certificates = list(load_certs_from_pemder(paths))
        if all(each.subject.native for each in certificates):
            return certificates
    except (OSError, ValueError, TypeError) as error:
        raise PgmmError(f"cannot read the trusted certificates: {error}") from None
    raise PgmmError("a trusted certificate has no subject")


def check_signatures(pdf: bytes, trusted: list[Any]) -> list[Signature]:
    """Each signature, judged at the time that it states, and without going to the network."""
    embedded = PdfFileReader(io.BytesIO(pdf)).embedded_signatures
    found = []
    for each in embedded:
        moment = each.self_reported_timestamp
        context = ValidationContext(trust_roots=trusted, moment=moment, allow_fetching=False)
        with _quiet():
            status = validation.validate_pdf_signature(
                each, context, key_usage_settings=KeyUsageConstraints(key_usage=None)
            )
        allowed = (
            ModificationLevel.NONE,
            ModificationLevel.LTA_UPDATES,
            ModificationLevel.FORM_FILLING,
        )
        fault = None
        if not (status.intact and status.valid):
            fault = "does not match the report's content"
        elif status.modification_level not in allowed or (
            each is embedded[-1] and status.coverage != SignatureCoverageLevel.ENTIRE_FILE
        ):
            fault = "is followed by changes other than signatures"
        stated = _REASON.fullmatch(str(each.sig_object.get("/Reason", "")))
        found.append(
            Signature(
                name=_name(each.signer_cert),
                at=moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
                if moment
                else "no stated time",
                meaning=stated[1] if stated else "no stated meaning",
                log_entry=stated[2] if stated else None,
                fault=fault,
                trusted=bool(status.trusted) if trusted else None,
            )
        )
    return found


def signed_mismatches(folder: Path, pdf: bytes) -> Mismatches:
    """The folder's files against the digests inside its signed report."""
    bound = parse_digests(PdfReader(io.BytesIO(pdf)).attachments[BOUND_DIGESTS][0])
    found = {name: digest for name, digest in present(folder).items() if name not in (REPORT, LOG)}
    return compare(bound, found, "the signed report")


def _name(certificate: Any) -> str:
    return str(certificate.subject.native.get("common_name") or certificate.subject.human_friendly)


@contextmanager
def _quiet() -> Iterator[None]:
    """pyHanko logs a traceback for each untrusted signer, which the result already tells."""
    logging.disable(logging.CRITICAL)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)
