"""Computes a run again from its plan and data, and compares all that the folder holds.

Another processor gives other draws. The figures that rest on draws are then computed a second time,
from the folder's own draws, and must agree to rounding; and those draws must agree with the fresh
ones to Monte Carlo error.
"""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest

from threadpoolctl import threadpool_limits

from pgmm_service.data.loading import load
from pgmm_service.engine.analysis import Analysed
from pgmm_service.engine.prepare import prepare
from pgmm_service.engine.runner import Observer, engine_identities, execute
from pgmm_service.plan.model import Plan, plan_digest
from pgmm_service.record import folder
from pgmm_service.record.agreement import compare, is_close, listed
from pgmm_service.record.digests import digests, sha256
from pgmm_service.record.draws import CHAINS, DRAWS, Runs, draws_name, read_arrays
from pgmm_service.record.endpoints import EndpointResult
from pgmm_service.record.folder import PROVENANCE, RESULTS, StoredRun
from pgmm_service.record.installation import is_this_release, this_installation
from pgmm_service.record.monte_carlo import beyond_sampling
from pgmm_service.record.results import AnalysisResult, Results
from pgmm_service.workflows.citations import read_citations
from pgmm_service.workflows.run import draw_files, subject_files
from pgmm_service.workflows.verification.replay import other_posteriors, same_arrays, stored_runs
from pgmm_service.workflows.verification.verdict import Verdict
from pgmm_service.workflows.verification.waivers import of_another_release


@dataclass(frozen=True)
class Recomputed:
    """`results` and `analysed` are from the folder's draws, where it has them all.

    `resampled` has, by id, the fresh fit of each analysis whose draws are not the stored ones.
    `not_kept` are those among them that could not be replayed, and `unlike` says where the stored
    draws are not of the same posterior.
    """

    results: Results
    analysed: Sequence[Analysed]
    subject_tables: Mapping[str, bytes]
    rows: Mapping[str, int]
    resampled: Mapping[str, Analysed]
    not_kept: Sequence[str]
    unlike: Sequence[str]


def recompute(
    run: StoredRun, plan: Plan, observer: Observer | None, verdict: Verdict
) -> Recomputed:
    """`plan` is the run's, pointing at its data."""
    engine_identities(plan.analyses)
    cited = {name: each.record for name, each in read_citations(plan, run.simulations()).items()}
    with threadpool_limits(limits=1):
        loaded = load(plan, None)
        prepared = prepare(plan, loaded.records, permute=run.results.blind)
        fit = partial(execute, plan, prepared, cited)
        results, analysed = fit(observer)
        resampled, kept = {}, dict[str, Runs]()
        for stored, fresh in zip(run.results.analyses, analysed, strict=False):
            name = draws_name(stored.id)
            with verdict.reading(name):
                if stored.diagnostics and fresh.draws and not _same_draws(run, fresh):
                    fault = "not the draws of the very installation that made the run"
                    verdict.require(not _same_platform(run), name, fault)
                    resampled[fresh.result.id] = fresh
                    if runs := stored_runs(run, stored, fresh):
                        kept[fresh.result.id] = runs
        if kept:
            replayed = {e.result.id: {**e.runs, **kept.get(e.result.id, {})} for e in analysed}
            results, analysed = fit(None, replayed)
    # An earlier release's plan is run with its contradictions overruled, which changes the digest.
    results = results.model_copy(update={"plan_sha256": plan_digest(run.plan)})
    rows = {key: source.table.rows for key, source in loaded.sources.items()}
    tables = subject_files(plan, prepared)
    not_kept = [name for name in resampled if name not in kept]
    unlike = [
        f"{name}: {each}"
        for name, runs in kept.items()
        for each in other_posteriors(runs, resampled[name].runs)
    ]
    return Recomputed(results, analysed, tables, rows, resampled, not_kept, unlike)


def _same_draws(run: StoredRun, fresh: Analysed) -> bool:
    paths = {run.folder / name: arrays for name, arrays in draw_files([fresh]).items()}
    return all(same_arrays(read_arrays(p), arrays) for p, arrays in paths.items() if p.exists())


def judge_results(run: StoredRun, again: Recomputed, verdict: Verdict) -> None:
    """Say how `results.json` compares."""
    stored, ours = run.results, is_this_release(run.provenance.installation)
    if not again.resampled and again.results.to_json() == (run.folder / RESULTS).read_bytes():
        verdict.told.append("Recomputed: identical.")
        return
    waivers = () if ours else tuple(of_another_release(stored, again.results, again.not_kept))
    agreement = compare(stored, again.results, waivers, may_lack=not ours)
    found = [*_new_failures(stored, again.results), *agreement.differences, *again.unlike]
    turned: list[str] = []
    for old in stored.analyses:
        if fresh := again.resampled.get(old.id):
            found += beyond_sampling(old, fresh.result)
            turned += _turned(old, fresh.result)
    if found:
        verdict.require(False, RESULTS, listed("recomputed: different", found))
    elif _same_platform(run) and not again.resampled:
        verdict.require(
            False, RESULTS, "recomputed: different, on the very installation that made it"
        )
    else:
        where = "on another platform" if ours else "in the figures that its release stored"
        how = "Monte Carlo error" if again.resampled else "rounding error"
        verdict.told += [f"Recomputed: equal within {how}, {where}.", *turned]
        verdict.told += _new_warnings(stored, again.results)
        verdict.leave(agreement)
        if again.resampled:
            verdict.unchecked.append(
                "the counts of divergent transitions and of hits on the tree depth, which differ "
                "by chance when the draws do"
            )


def judge_files(run: StoredRun, again: Recomputed, verdict: Verdict) -> None:
    """The draws, the programs, the tables of subjects and the counts of rows."""
    ours, draws = is_this_release(run.provenance.installation), draw_files(again.analysed)
    present = digests(run.folder)
    for name in sorted(present.keys() - draws - again.subject_tables.keys()):
        derived = name.split("/")[0] in (DRAWS, CHAINS, folder.SUBJECTS)
        verdict.require(not derived, name, "the run does not give this file")
    for each in again.analysed:
        for name, arrays in draw_files([each]).items():
            lacked = name.startswith(CHAINS) and name not in present and not ours
            if not lacked and each.result.id not in again.not_kept:
                with verdict.reading(name):
                    same = same_arrays(read_arrays(run.folder / name), arrays)
                    verdict.require(same, name, "not the draws that the run gives")
    for name, content in again.subject_tables.items():
        with verdict.reading(name):
            same = _same_table((run.folder / name).read_bytes(), content)
            verdict.require(same, name, "not the table that the data give")
    for program in {each.program for each in again.analysed if each.program}:
        name = f"{folder.PROGRAMS}/{program.name}"
        if present.get(name) != sha256(program.read_bytes()):
            verdict.require(not ours and name in present, name, "not this release's program")
            verdict.unchecked.append(f"{name}, as this release has another version of it")
    rows = {source.key: source.rows for source in run.provenance.data}
    verdict.require(rows == again.rows, PROVENANCE, "its counts of rows are not those of the data")


def _same_table(stored: bytes, again: bytes) -> bool:
    def same(one: str | None, other: str | None) -> bool:
        try:
            return one == other or is_close(float(one or ""), float(other or ""))
        except ValueError:
            return False

    tables = (csv.reader(io.StringIO(each.decode(), newline="")) for each in (stored, again))
    return stored == again or all(
        then[:1] == now[:1] and all(same(*cells) for cells in zip_longest(then, now))
        for then, now in zip_longest(*tables, fillvalue=list[str]())
    )


def _new_failures(stored: Results, again: Results) -> Iterator[str]:
    for old, new in zip(stored.analyses, again.analyses, strict=False):
        if (old.status, new.status) == ("ok", "failed"):
            yield f"{old.id}: it now fails, because {new.message}"


def _turned(stored: AnalysisResult, fresh: AnalysisResult) -> Iterator[str]:
    for before, after in zip(stored.decisions, fresh.decisions, strict=False):
        if before.met != after.met:
            yield (
                f"Rule {after.id} of {fresh.id} is borderline: with this platform's draws it is "
                f"{'met' if after.met else 'not met'}."
            )


def _new_warnings(stored: Results, again: Results) -> Iterator[str]:
    def parts(results: Results) -> list[EndpointResult | AnalysisResult]:
        return [*results.endpoints, *results.analyses]

    for old, new in zip(parts(stored), parts(again), strict=False):
        known = {each.message for each in old.warnings}
        for each in new.warnings:
            if each.message not in known:
                yield f"This release warns of {new.id}: {each.message}"


def _same_platform(run: StoredRun) -> bool:
    same_engines = run.provenance.engines == engine_identities(run.plan.analyses)
    return same_engines and run.provenance.installation == this_installation()
