"""Oracles for what makes a run a record: the lock, verification, signatures and the open report."""

import re
import shutil
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from pypdf import PdfReader

from pgmm_service.errors import PlanError
from pgmm_service.plan.loader import load_plan
from pgmm_service.plan.lock import extend_lock, lock_path, under_lock
from pgmm_service.qualification.compare import Finding
from pgmm_service.qualification.plan_under_test import PlanUnderTest
from pgmm_service.qualification.reading import page_texts
from pgmm_service.record import integrity
from pgmm_service.record.provenance import now
from pgmm_service.signing.keys import open_key
from pgmm_service.version import __version__
from pgmm_service.workflows.run import run
from pgmm_service.workflows.sign import sign
from pgmm_service.workflows.verification.signed import read_trust
from pgmm_service.workflows.verify import rerun, verify

WHO = "The validation suite"


def throwaway_key(stem: Path, passphrase: bytes, days: int = 1) -> tuple[Path, Path]:
    """Write a self-signed key as STEM.p12 and its certificate, valid for `days`, as STEM.pem."""
    key = rsa.generate_private_key(public_exponent=65537, key_size=2048)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, f"Test key {stem.name}")])
    start, end = (datetime.now(UTC) + timedelta(days=each) for each in (-10, days))
    builder = x509.CertificateBuilder(
        name, name, key.public_key(), x509.random_serial_number(), start, end
    )
    certificate = builder.sign(key, hashes.SHA256())
    encryption = serialization.BestAvailableEncryption(passphrase)
    paths = stem.with_suffix(".p12"), stem.with_suffix(".pem")
    paths[0].write_bytes(
        pkcs12.serialize_key_and_certificates(None, key, certificate, None, encryption)
    )
    paths[1].write_bytes(certificate.public_bytes(serialization.Encoding.PEM))
    return paths


def locking(tested: PlanUnderTest) -> Iterator[Finding]:
    """On a copy of the plan."""
    drafts = ["DRAFT" in page for page in page_texts(tested.folder / "report.pdf")]
    yield Finding("pages of an unlocked run marked DRAFT", len(drafts), sum(drafts))
    path, text = tested.scratch / "locked.yaml", tested.path.read_text("utf-8")

    def state(content: str, reason: str | None = None) -> str:
        path.write_text(content, "utf-8")
        if reason:
            lock = extend_lock(load_plan(path), WHO, now(), reason, __version__)[0]
            lock_path(path).write_bytes(lock.to_json())
        try:
            found = under_lock(load_plan(path)).lock
        except PlanError as error:
            return str(error).splitlines()[1].strip()
        return f"version {len(found.versions) if found else 0}"

    changed = text.replace("seed: 1", "seed: 2")
    yield Finding("locked", "version 1", state(text, "First"))
    yield Finding("with a comment added", "version 1", state(f"# A comment\n{text}"))
    yield Finding("with the seed changed", "seed: was 1, now 2", state(changed))
    yield Finding("amended", "version 2", state(changed, "Second"))


def tampering(tested: PlanUnderTest) -> Iterator[Finding]:
    """On copies of a signed run folder."""
    signed = shutil.copytree(tested.folder, tested.scratch / "signed")
    key, certificate = throwaway_key(tested.scratch / "suite", b"suite")
    sign(signed, open_key(key, b"suite"), "author", WHO)
    trusted = read_trust([certificate], [])
    yield Finding("files at fault in the signed run", "", ", ".join(verify(signed, trusted).wrong))
    for how, name in (
        ("changed", "results.json"),
        ("missing", "plan.resolved.json"),
        ("added", "extra"),
        ("forged", "results.csv"),
    ):
        copy = shutil.copytree(signed, tested.scratch / how)
        if how == "missing":
            (copy / name).unlink()
        elif how == "forged":
            integrity.amend(copy, {name: b"forged"}, "report", WHO, "")
        else:
            (copy / name).write_bytes(b"{}")
        wrong = verify(copy, trusted).wrong
        if how == "forged":  # The signature must show it, whatever else does.
            wrong = {each: fault for each, fault in wrong.items() if "the signed report" in fault}
        yield Finding(f"files at fault with {name} {how}", name, ", ".join(wrong))
    stranger = read_trust([throwaway_key(tested.scratch / "other", b"other")[1]], [])
    yield Finding(
        "faults when another certificate is trusted", 1, len(verify(signed, stranger).wrong)
    )


def recomputation(tested: PlanUnderTest) -> Iterator[Finding]:
    """A run folder against a second run of its plan."""
    verdict = rerun(tested.folder, None, None, None)
    yield Finding("files at fault", "", ", ".join(verdict.wrong))
    yield Finding("recomputed", "Recomputed: identical.", "".join(verdict.told[:1]))
    yield Finding("reports with the same bytes", 2, sum("same bytes" in e for e in verdict.told))


def open_report(tested: PlanUnderTest) -> Iterator[Finding]:
    """Its text and its attachments, with the arm column shuffled."""
    arms = np.random.default_rng(tested.seed).permutation(tested.frame["arm"])
    other = tested.scratch / "permuted"
    results = run(tested.plan, tested.frame.assign(arm=arms), other)
    yield Finding("the closed results differ", True, results.analyses != tested.results.analyses)
    pdfs = [folder / "report-open.pdf" for folder in (tested.folder, other)]
    # The two runs may fall either side of midnight.
    texts = [re.sub(r"\d{4}-\d\d-\d\d", "", " ".join(page_texts(pdf))) for pdf in pdfs]
    one, two = (dict(PdfReader(pdf).attachments) for pdf in pdfs)
    yield Finding("the open report's text is the same", True, texts[0] == texts[1])
    yield Finding("its attachments are the same", True, one == two)
