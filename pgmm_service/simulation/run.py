"""A study to its folder of results."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pyarrow as pa
from pyarrow import parquet

from pgmm_service.engine.runner import engine_identities
from pgmm_service.plan.model import plan_digest
from pgmm_service.record import folder, log
from pgmm_service.record.atomic import new_folder, require_writable
from pgmm_service.record.digests import digests, sha256
from pgmm_service.record.installation import stamp_on_record, this_installation
from pgmm_service.record.provenance import now, operator_name, unicode_text
from pgmm_service.record.simulation import (
    REPLICATES,
    SPEC_AS_WRITTEN,
    SimulationProvenance,
    SimulationResults,
)
from pgmm_service.report.simulated.parts import render_simulation
from pgmm_service.report.typesetter import require_renderer
from pgmm_service.resources import resource
from pgmm_service.simulation.calibration import Reader, calibrate
from pgmm_service.simulation.progress import StoredBatches, resumable
from pgmm_service.simulation.replicates import Batch, columns, work
from pgmm_service.simulation.resolved import ResolvedSpec
from pgmm_service.simulation.summary import summarise
from pgmm_service.simulation.workers import Workers

# Batches that are read together, and that make one row group of the Parquet file.
GROUP = 100


@dataclass(frozen=True)
class SimulationOptions:
    """How a simulation was asked for."""

    out: Path
    operator: str | None = None
    command: tuple[str, ...] = ()


def simulate(
    resolved: ResolvedSpec,
    options: SimulationOptions,
    workers: Workers,
    tell: Callable[[int, int], None],
) -> SimulationResults:
    """Fit what is not yet fitted, and write the folder. `tell` gets trials done, and in all."""
    engines, installation = engine_identities(resolved.analyses), this_installation()
    require_writable(options.out)
    require_renderer()
    identity = {"spec": resolved.digest, "installation": installation.fingerprint}
    with resumable(options.out, identity | {"engine": str(engines)}) as progress:
        _fit(resolved, progress, workers, tell)
        results = results_of(
            resolved, lambda setting, fresh: _read(progress, resolved.batches(setting, fresh=fresh))
        )
        with new_folder(options.out) as staging:
            processors = _write_replicates(resolved, progress, staging / REPLICATES)
            provenance = SimulationProvenance(
                simulation_id=results.id,
                starts=tuple(progress.starts),
                finished=now(),
                operator=operator_name(options.operator),
                command=tuple(map(unicode_text, options.command)),
                spec_sha256=sha256(resolved.source),
                spec_encoding=resolved.encoding,
                plan_sha256=plan_digest(resolved.plan) if resolved.plan else None,
                stan_sha256=dict(sorted(digests(resource("stan")).items())),
                engines=engines,
                workers=workers.description,
                processors=tuple(sorted(processors)),
                installation=installation,
                validation=stamp_on_record(installation, engines.values()),
            )
            files = {
                folder.RESULTS: results.to_json(),
                folder.PROVENANCE: provenance.to_json(),
                SPEC_AS_WRITTEN: resolved.source,
            }
            for name, content in files.items():
                (staging / name).write_bytes(content)
            report = render_simulation(folder.read_simulation(staging))
            (staging / folder.REPORT).write_bytes(report)
            detail = f"Simulation {results.id}"
            log.append(staging, "simulate", provenance.operator, detail, digests(staging))
    return results


def results_of(resolved: ResolvedSpec, read: Reader) -> SimulationResults:
    """The summaries and calibrations of a study's replicates."""
    spec = resolved.spec
    scenarios = tuple(summarise(setting, read(setting, False)) for setting in resolved.settings)
    return SimulationResults(
        title=spec.title,
        seed=spec.seed,
        replicates=spec.replicates,
        unit=resolved.unit,
        favourable=resolved.favourable or None,
        analyses=resolved.analyses,
        scenarios=scenarios,
        calibrations=tuple(
            calibrate(each, resolved.settings, scenarios, read) for each in spec.calibration
        ),
    )


def _fit(
    resolved: ResolvedSpec,
    progress: StoredBatches,
    workers: Workers,
    tell: Callable[[int, int], None],
) -> None:
    stored = [progress.has(batch) for batch in resolved.all_batches()]
    sizes = [len(batch.indices) for batch in resolved.all_batches()]
    done, total = sum(itertools.compress(sizes, stored)), sum(sizes)
    tell(done, total)
    waiting = itertools.compress(resolved.all_batches(), (not each for each in stored))
    task = partial(work, fingerprint=this_installation().fingerprint)
    for batch, table in workers.each(task, waiting):
        progress.write(batch, table)
        done += len(batch.indices)
        tell(done, total)


def _read(
    progress: StoredBatches, batches: Iterable[Batch], processors: set[str] | None = None
) -> Iterator[pa.Table]:
    stored = map(progress.read, batches)
    while tables := list(itertools.islice(stored, GROUP)):
        if processors is not None:
            processors.update(each.schema.metadata[b"processor"].decode() for each in tables)
        yield pa.concat_tables(tables).replace_schema_metadata().combine_chunks()


def _write_replicates(resolved: ResolvedSpec, progress: StoredBatches, path: Path) -> set[str]:
    """Write one file of all the batches, and give the processors that computed them."""
    processors: set[str] = set()
    with path.open("wb") as file, parquet.ParquetWriter(file, columns(resolved.rules)) as writer:
        for table in _read(progress, resolved.all_batches(), processors):
            writer.write_table(table)
    return processors
