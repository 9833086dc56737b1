"""PAdES signatures on `report.pdf`, through pyHanko.

The report carries the digests of the folder's other files as an attachment, and each signature
states the last entry of the log. A signature on the report therefore binds the whole folder.
"""

import hashlib
import io
import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from asn1crypto.cms import ContentInfo
from asn1crypto.x509 import Certificate
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.layout import AxisAlignment, Margins, SimpleBoxLayoutRule
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign import fields, signers, validation
from pyhanko.sign.diff_analysis import ModificationLevel
from pyhanko.sign.timestamps import TimeStamper
from pyhanko.sign.validation.pdf_embedded import EmbeddedPdfSignature
from pyhanko.sign.validation.status import SignatureCoverageLevel
from pyhanko.stamp import StaticStampStyle
from pyhanko_certvalidator import ValidationContext
from pypdf import PdfReader

from pgmm_service.errors import OutputError
from pgmm_service.record.folder import BOUND_DIGESTS
from pgmm_service.record.integrity import Mismatches, against_report
from pgmm_service.signing.authority import MAX_REPLY_BYTES, TimeStampAuthority
from pgmm_service.signing.certificates import WEAK_DIGESTS, common_name, utc
from pgmm_service.signing.faults import DistrustError, TokenError
from pgmm_service.signing.keys import Key
from pgmm_service.signing.time_stamps import TimeStamp, read_token
from pgmm_service.signing.trust import require_trusted

# The report's last page keeps room for this many, each the size of templates/signature.html.
MAX_SIGNATURES = 8
_LEFT, _TOP, _WIDTH, _HEIGHT, _PITCH = (mm * 72 / 25.4 for mm in (18, 297 - 62, 174, 23, 26))
_REASON = re.compile(r"Signed as (\w+), after log entry ([0-9a-f]{64})")
_HARMLESS = (ModificationLevel.NONE, ModificationLevel.LTA_UPDATES, ModificationLevel.FORM_FILLING)
# Room for a signature's value and attributes, beside its certificates and its token.
_SIGNATURE_BYTES = 8000
CLOCK_MINUTES = 5


@dataclass(frozen=True)
class Signature:
    """`stated` is the signer's clock. `fault` says why the signature does not hold."""

    stated: datetime | None
    meaning: str
    log_entry: str | None
    fault: str | None
    stamp: TimeStamp | None
    certificate: Certificate
    carried: tuple[Certificate, ...]
    digest_algorithm: str

    @property
    def name(self) -> str:
        """The name in its certificate."""
        return common_name(self.certificate.subject)

    @property
    def at(self) -> str:
        """The stated time, to the second."""
        return utc(self.stated) if self.stated else "no stated time"

    @property
    def clock_differs(self) -> bool:
        """Whether its time stamp contradicts the time that it states."""
        if not (self.stamp and self.stated):
            return False
        return abs(self.stamp.moment - self.stated) > timedelta(minutes=CLOCK_MINUTES)

    def vouched_for(self, trusted: Sequence[Certificate], moment: datetime | None) -> str:
        """`require_trusted` for the signer, as of `moment`."""
        if moment is None:
            raise DistrustError("the signature states no time at which to judge it")
        if self.digest_algorithm in WEAK_DIGESTS:
            raise DistrustError(f"it signed with the weak digest {self.digest_algorithm.upper()}")
        return require_trusted(self.certificate, self.carried, trusted, moment)


class _Stamper(TimeStamper):
    """Lets pyHanko use our client, which checks each token and contacts nobody else."""

    def __init__(self, authority: TimeStampAuthority) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self._authority = authority

    async def async_timestamp(self, message_digest: bytes, md_algorithm: str) -> ContentInfo:
        return ContentInfo.load(self._authority.stamp(message_digest).token)


def count_signatures(pdf: bytes) -> int:
    """How many signatures a readable PDF has."""
    return len(PdfFileReader(io.BytesIO(pdf)).embedded_signatures)


def add_signature(
    pdf: bytes,
    key: Key,
    meaning: str,
    log_entry: str,
    mark: Path,
    authority: TimeStampAuthority | None = None,
) -> bytes:
    """The PDF with one more signature appended, shown by the one-page PDF `mark`."""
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
        timestamper=_Stamper(authority) if authority else None,
        stamp_style=StaticStampStyle.from_pdf_file(
            str(mark), border_width=0, background_layout=flush
        ),
        new_field_spec=fields.SigFieldSpec(name, on_page=-1, box=box),
    )
    room = None
    if authority:  # Left to size the signature itself, pyHanko would ask for a second token.
        chain = sum(len(each.dump()) for each in (key.certificate, *key.signer.cert_registry))
        room = 2 * (_SIGNATURE_BYTES + chain + MAX_REPLY_BYTES)
    writer = IncrementalPdfFileWriter(io.BytesIO(pdf))
    signed: bytes = signer.sign_pdf(writer, bytes_reserved=room).getvalue()
    return signed


def read_signatures(pdf: bytes) -> list[Signature]:
    """Each signature, checked against the PDF's content. Who made it is not judged here."""
    embedded = PdfFileReader(io.BytesIO(pdf)).embedded_signatures
    return [_read(each, is_last=each is embedded[-1]) for each in embedded]


def _read(embedded: EmbeddedPdfSignature, *, is_last: bool) -> Signature:
    try:
        stamp, fault = _stamp(embedded), _content_fault(embedded, is_last=is_last)
    except TokenError as error:
        stamp, fault = None, f"its time stamp {error}"
    reason = _REASON.fullmatch(str(embedded.sig_object.get("/Reason", "")))
    return Signature(
        stated=embedded.self_reported_timestamp,
        meaning=reason[1] if reason else "no stated meaning",
        log_entry=reason[2] if reason else None,
        fault=fault,
        stamp=stamp,
        certificate=embedded.signer_cert,
        carried=tuple(embedded.other_embedded_certs),
        digest_algorithm=embedded.md_algorithm,
    )


def _stamp(embedded: EmbeddedPdfSignature) -> TimeStamp | None:
    digest = hashlib.sha256(embedded.signer_info["signature"].native).digest()
    stamps = [
        read_token(token.dump(), digest)
        for attribute in embedded.signer_info["unsigned_attrs"]
        if attribute["type"].native == "signature_time_stamp_token"
        for token in attribute["values"]
    ]
    return stamps[0] if stamps else None


def _content_fault(embedded: EmbeddedPdfSignature, *, is_last: bool) -> str | None:
    with _quiet():
        status = validation.validate_pdf_signature(
            embedded, ValidationContext(trust_roots=[], allow_fetching=False)
        )
    if not (status.intact and status.valid):
        return "does not match the report's content"
    if status.modification_level not in _HARMLESS or (
        is_last and status.coverage != SignatureCoverageLevel.ENTIRE_FILE
    ):
        return "is followed by changes other than signatures"
    return None


def signed_mismatches(folder: Path, pdf: bytes) -> Mismatches:
    """The folder's files against the digests inside its signed report."""
    listed = PdfReader(io.BytesIO(pdf)).attachments[BOUND_DIGESTS][0]
    return against_report(folder, listed, "the signed report")


@contextmanager
def _quiet() -> Iterator[None]:
    """pyHanko logs a traceback for each signer, since it is given nobody to trust."""
    logging.disable(logging.CRITICAL)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)
