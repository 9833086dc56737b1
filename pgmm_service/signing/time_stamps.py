"""RFC 3161 tokens: an authority's signed statement that a digest existed at a time."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from asn1crypto.cms import ContentInfo
from asn1crypto.x509 import Certificate
from pyhanko.sign.general import extract_certificate_info, extract_signer_info
from pyhanko.sign.validation.generic_cms import get_signing_cert_attr, validate_sig_integrity

from pgmm_service.signing.certificates import WEAK_DIGESTS, common_name, unfit_to_sign, utc
from pgmm_service.signing.faults import TokenError
from pgmm_service.signing.trust import require_trusted


@dataclass(frozen=True)
class TimeStamp:
    """A token that is intact, and is for the expected digest.

    Anyone can make one in any name: only `vouched_for` shows who did.
    """

    token: bytes
    moment: datetime
    nonce: int | None
    certificate: Certificate
    carried: tuple[Certificate, ...]

    @property
    def at(self) -> str:
        """The authority's time, to the second."""
        return utc(self.moment)

    @property
    def authority(self) -> str:
        """The name in its certificate."""
        return common_name(self.certificate.subject)

    def vouched_for(self, trusted: Sequence[Certificate]) -> str:
        """`require_trusted` for the authority, at its own time."""
        return require_trusted(self.certificate, self.carried, trusted, self.moment)


def read_token(token: bytes, digest: bytes) -> TimeStamp:
    """Check a token against a SHA-256 digest, and against the certificate that it carries."""
    try:
        stamp = _read(token, digest)
        _require_time_stamping(stamp.certificate, stamp.moment)
    except TokenError:
        raise
    except Exception as error:  # Damaged ASN.1 can make its readers raise anything.
        raise TokenError("is damaged, or is not an RFC 3161 token") from error
    return stamp


def _require_time_stamping(certificate: Certificate, moment: datetime) -> None:
    critical = "extended_key_usage" in certificate.critical_extensions
    if not (critical and certificate.extended_key_usage_value.native == ["time_stamping"]):
        raise TokenError(
            "was signed with a certificate that is not for time stamping: that must be its only "
            "extended key usage, and be marked critical"
        )
    if reason := unfit_to_sign(certificate, moment):
        raise TokenError(f"was signed with a certificate that {reason}")


def _read(token: bytes, digest: bytes) -> TimeStamp:
    signed = ContentInfo.load(token, strict=True)["content"]
    if not signed["certificates"]:
        raise TokenError("does not carry the authority's certificate")
    signer, certificates = extract_signer_info(signed), extract_certificate_info(signed)
    if not signer["signed_attrs"] or get_signing_cert_attr(signer["signed_attrs"]) is None:
        raise TokenError("does not name the certificate that signed it")
    content = signed["encap_content_info"]["content"]
    algorithm = signer["digest_algorithm"]["algorithm"].native
    if algorithm in WEAK_DIGESTS:
        raise TokenError(f"was signed with the weak digest {algorithm.upper()}")
    actual = hashlib.new(algorithm, bytes(content)).digest()
    if not all(validate_sig_integrity(signer, certificates.signer_cert, "tst_info", actual)):
        raise TokenError("does not match its own signature")
    stated = content.parsed
    imprint = stated["message_imprint"].native
    if (imprint["hash_algorithm"]["algorithm"], imprint["hashed_message"]) != ("sha256", digest):
        raise TokenError("is for another digest")
    carried = tuple(each for each in certificates.other_certs if each.native)
    moment, nonce = stated["gen_time"].native, stated["nonce"].native
    return TimeStamp(token, moment, nonce, certificates.signer_cert, carried)
