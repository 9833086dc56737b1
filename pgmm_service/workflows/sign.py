"""Signs a run folder."""

import tempfile
from pathlib import Path

from pgmm_service.errors import OutputError
from pgmm_service.record import integrity, signatures
from pgmm_service.record.folder import REPORT, read_run
from pgmm_service.record.log import read_log
from pgmm_service.record.provenance import now
from pgmm_service.report.pdf import render_signature
from pgmm_service.workflows.verification.signed import Trust
from pgmm_service.workflows.verify import verify


def sign(folder: Path, key: signatures.Key, meaning: str, operator: str) -> str:
    """Append a signature to the report of a folder that verifies. Says what was signed."""
    with integrity.exclusively(folder), tempfile.TemporaryDirectory() as scratch:
        pdf = (folder / REPORT).read_bytes() if (folder / REPORT).is_file() else b""
        if wrong := verify(folder, Trust()).wrong or signatures.signed_mismatches(folder, pdf):
            lines = (f"{name}: {how}" for name, how in wrong.items())
            raise OutputError(
                "\n  ".join([f"{folder} does not verify, so it is not signed:", *lines])
            )
        run_id, last = read_run(folder).provenance.run_id, read_log(folder)[-1].sha256
        stamp = Path(scratch) / "stamp.pdf"
        stamp.write_bytes(render_signature(key.name, meaning, now(), run_id, last))
        signed = signatures.add_signature(pdf, key, meaning, last, stamp)
        detail = f"Signed by {key.name} as {meaning}"
        integrity.amend(folder, {REPORT: signed}, "sign", operator, detail)
    return f"{detail}: run {run_id}."
