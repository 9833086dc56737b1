"""Whether a certificate leads to one that the user trusts, and if not, why. Nothing is fetched."""

import asyncio
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from asn1crypto.x509 import Certificate
from pyhanko_certvalidator import CertificateValidator, ValidationContext
from pyhanko_certvalidator.authority import CertTrustAnchor, derive_quals_from_cert
from pyhanko_certvalidator.errors import (
    InvalidCertificateError,
    PathBuildingError,
    PathValidationError,
)

from pgmm_service.signing.certificates import common_name, unfit_to_sign
from pgmm_service.signing.faults import DistrustError


def require_trusted(
    certificate: Certificate,
    carried: Sequence[Certificate],
    trusted: Sequence[Certificate],
    moment: datetime,
) -> str:
    """Judge a signing certificate at `moment`, and say on what the trust rests.

    `carried` came with the signature. They may complete a chain, but earn no trust themselves.
    """
    if reason := unfit_to_sign(certificate, moment):
        raise DistrustError(f"it {reason}")
    if any(each.dump() == certificate.dump() for each in trusted):
        return "trusted"
    # The library would let any root issue certificates, so it is given only those that may.
    anchors = [_anchor(each) for each in trusted if _may_issue(each)]
    context = ValidationContext(trust_roots=anchors, moment=moment, allow_fetching=False)
    try:
        path = asyncio.run(
            CertificateValidator(certificate, carried, context).async_validate_path()
        )
    except (PathBuildingError, InvalidCertificateError):
        raise DistrustError(_why_no_chain(certificate, carried, trusted)) from None
    except PathValidationError as error:
        raise DistrustError(f"its chain to a trusted one fails, since {_cause(error)}") from None
    return f"trusted through {common_name(path.trust_anchor.authority.name)}"


def _may_issue(certificate: Certificate) -> bool:
    usage = certificate.key_usage_value
    return bool(certificate.ca) and (usage is None or "key_cert_sign" in usage.native)


def _anchor(certificate: Certificate) -> CertTrustAnchor:
    """Bound by its own dates, path length and name constraints, but demanding no policy."""
    limits = derive_quals_from_cert(certificate)
    if stated := limits.standard_parameters:
        any_policy = frozenset(["any_policy"])
        stated = replace(stated, user_initial_policy_set=any_policy, initial_explicit_policy=False)
    return CertTrustAnchor(certificate, replace(limits, standard_parameters=stated))


def _cause(error: PathValidationError) -> str:
    """The library's words, with names for the places in the chain."""

    def named(place: re.Match[str]) -> str:
        chain = list(error.original_path.iter_certs(include_root=True))
        index = int(place[2]) if place[2] else 0 if place[1] == "trust anchor" else -1
        return f"the certificate of {common_name(chain[index].subject)}"

    cause = error.failure_msg.removeprefix("The path could not be validated because ").rstrip(".")
    places = r"(?:the )?(trust anchor|end-entity certificate|intermediate certificate (\d+))"
    return re.sub(places, named, cause)


def _why_no_chain(
    certificate: Certificate, carried: Sequence[Certificate], trusted: Sequence[Certificate]
) -> str:
    if any(each.subject == certificate.subject for each in trusted):
        return "a trusted certificate has the same name, but is not this certificate"
    if certificate.self_issued:
        return "it is self-signed, and is not among the trusted certificates"
    issuers, others = [certificate.issuer], [each for each in carried if not each.self_issued]
    while above := next((each for each in others if each.subject == issuers[-1]), None):
        issuers.append(above.issuer)
        others.remove(above)
    chain = "it names as its issuer " + ", under ".join(map(common_name, issuers))
    for namesake in (each for each in trusted if each.subject in issuers):
        name = common_name(namesake.subject)
        if _may_issue(namesake):
            return f"{chain}, but the trusted certificate of {name} is not the one that issued it"
        return f"{chain}, but {name} is no certificate authority, and so vouches for nobody else"
    return f"{chain}, and no such certificate is among the trusted ones"
