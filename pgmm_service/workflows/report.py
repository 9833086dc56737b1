"""Renders the reports of a run or a simulation again."""

from collections.abc import Mapping
from pathlib import Path

from pgmm_service.errors import OutputError
from pgmm_service.record import integrity
from pgmm_service.record.additions import additions
from pgmm_service.record.atomic import new_folder, require_writable
from pgmm_service.record.digests import sha256
from pgmm_service.record.folder import (
    OPEN_REPORT,
    REPORT,
    SUPERSEDED,
    is_simulation,
    read_run,
    read_simulation,
)
from pgmm_service.record.log import read_log
from pgmm_service.report.pdf import render_reports
from pgmm_service.report.simulated.parts import render_simulation


def rendered_again(folder: Path, arriving: Mapping[str, bytes] | None = None) -> dict[str, bytes]:
    """The PDFs of a run or a simulation. `arriving` are files about to be added to the folder."""
    if is_simulation(folder):
        return {REPORT: render_simulation(read_simulation(folder))}
    return render_reports(read_run(folder), arriving)


def report_again(folder: Path, out: Path | None, operator: str) -> list[str]:
    """Render into the folder, or into a new folder `out`. Says what became of each report."""
    with integrity.exclusively(folder):
        integrity.require_intact(folder, REPORT, OPEN_REPORT)
        if out is not None:
            require_writable(out)
        rendered = rendered_again(folder)
        if out is not None:
            with new_folder(out) as staging:
                for name, pdf in rendered.items():
                    (staging / name).write_bytes(pdf)
            return [f"{out / name}: written" for name in rendered]

        damaged = integrity.mismatches(folder)
        stored = {
            name: (folder / name).read_bytes() for name in rendered if (folder / name).is_file()
        }
        # Signatures are appended, so a signed report starts with the bytes that were signed.
        same = [
            name
            for name, pdf in stored.items()
            if pdf.startswith(rendered[name]) and name not in damaged and not any(additions(pdf))
        ]
        if len(same) < len(rendered) and any(entry.action == "sign" for entry in read_log(folder)):
            raise OutputError(
                "the stored reports are not what this installation renders, and replacing them "
                "would void the run's signatures; --out DIR renders a copy elsewhere"
            )
        files = {name: pdf for name, pdf in rendered.items() if name not in same}
        if len(same) < len(stored):
            files = {f"{SUPERSEDED}/{sha256(pdf)[:12]}-{name}": pdf for name, pdf in stored.items()}
            # The closed report lists the folder's digests, which must take in what is set aside.
            files |= rendered_again(folder, files)
        told = [f"{n}: {'written' if n in files else 'the same bytes again'}" for n in rendered]
        told += [f"{name}: an earlier report, kept" for name in files if name not in rendered]
        integrity.amend(folder, files, "report", operator, "; ".join(told))
        return told
