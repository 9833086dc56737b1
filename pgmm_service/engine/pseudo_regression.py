"""The steps that GEE, GMM and Bayesian GMM have in common."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from pgmm_service.arrays import Floats
from pgmm_service.engine.checks import fitted_curves, pseudo_profiles
from pgmm_service.engine.task import Task
from pgmm_service.engine.worksheet import CHECK_LEVEL, Worksheet, chi_square, p_text
from pgmm_service.errors import FitError
from pgmm_service.estimands import SUBDISTRIBUTION
from pgmm_service.record.results import LocalMinimum, MomentSummary
from pgmm_service.stats.gee import GeeFit
from pgmm_service.stats.gmm import GmmFit, fit_gmm
from pgmm_service.stats.mean_model import MeanModel, compress
from pgmm_service.stats.moments import Moments, select_moments

# The type I error is too high at 80 events, and holds in trials of 200 subjects, 97% of which have
# at least this many (docs/operating-characteristics.md).
FEW_EVENTS = 150


@dataclass(frozen=True)
class PseudoData:
    """The (n, K) pseudo-observations, the response that the link takes, and its regression."""

    values: Floats
    response: Floats
    model: MeanModel


def pseudo_data(sheet: Worksheet) -> PseudoData:
    """Compute the pseudo-observations, and check that they can carry a regression."""
    task, cohort = sheet.task, sheet.task.cohort
    values = task.pseudo_values()
    if not (sheet.brief or task.estimand.time_key):
        sheet.fields["pseudo_profiles"] = pseudo_profiles(cohort, task.time_points, values)
    _require_events_in_every_group(task)
    if task.estimand.time_key:
        _require_variance_in_every_group(task)
    if task.counted_events < FEW_EVENTS:
        when = " by the time of the estimand" if task.estimand.time_key else ""
        sheet.warn(
            "few_events",
            f"There are only {task.counted_events} events{when}. With under {FEW_EVENTS}, methods "
            "on pseudo-observations can give intervals that are too narrow, and rules that err "
            "more often than they say.",
        )
    for arm in (~cohort.arm, cohort.arm):
        last = cohort.time[arm].max()
        if last < task.time_points[-1] and not cohort.event[arm & (cohort.time == last)].all():
            sheet.warn(
                "short_follow_up",
                "Follow-up in one arm ends before the last time point, so its pseudo-observations "
                "there are borrowed from the other arm.",
            )
    response = 1 - values if task.estimand == SUBDISTRIBUTION else values / task.unit
    return PseudoData(values, response, compress(task.link, task.design.centred, response))


def _require_events_in_every_group(task: Task) -> None:
    """Censoring can give a group without events a finite coefficient, which would mean nothing."""
    cohort, end = task.cohort, task.time_points[-1]
    # An event at tau itself takes nothing from a restricted mean.
    early = cohort.time < end if task.estimand.quantity == "restricted_mean" else cohort.time <= end
    counted = cohort.event & early
    columns = {term.column for term in cohort.terms if not term.numeric}
    if task.estimand.time_key and task.analysis.method != "bayes_gmm":
        columns = {None}  # A level without events leaves the treatment's variance sound.
    for column in sorted(columns, key=lambda name: name or ""):
        indicators = cohort.regressors[:, [term.column == column for term in cohort.terms]]
        if not (indicators[counted].any(axis=0).all() and (~indicators[counted].any(axis=1)).any()):
            group = "one arm" if column is None else f"a level of {column!r}"
            if key := task.estimand.time_key:
                raise FitError(f"{group} has no event by {key!r}, so its variance is unknown")
            raise FitError(
                f"monotone likelihood: {group} has no event by the last time point, so its "
                "coefficient is infinite"
            )


def _require_variance_in_every_group(task: Task) -> None:
    """With one value a subject, these groups are fitted exactly, and would claim no error."""
    cohort, end = task.cohort, task.time_points[-1]
    for column in sorted({term.column or "" for term in cohort.terms[1:] if not term.numeric}):
        sizes = cohort.regressors[:, [term.column == column for term in cohort.terms]].sum(axis=0)
        if min(*sizes, len(cohort.time) - sizes.sum()) == 1:
            raise FitError(f"a level of {column!r} has one subject, so its variance is unknown")
    spared = (cohort.time > end) | cohort.competing | ((cohort.time == end) & cohort.censored)
    if task.estimand.time_key == "at" and len(set(cohort.arm[spared])) < 2:
        raise FitError("one arm's curve has run out by 'at', so its variance is unknown")


def choose_moments(sheet: Worksheet, model: MeanModel, wcm: str) -> Moments:
    """The moments of a working correlation, unless the data leave one of them without variance."""
    moments = select_moments(model, wcm)
    sheet.fields["gmm"] = MomentSummary(moment_rank=moments.rank)
    cohort, points = sheet.task.cohort, sheet.task.time_points
    intervals = (
        np.searchsorted(points, cohort.time[arm & cohort.event])
        for arm in (~cohort.arm, cohort.arm)
    )
    if len(moments.extra) and any(
        len(np.setdiff1d(range(len(points)), each)) for each in intervals
    ):
        # Under AR-1 each arm's change over each interval is a moment, or nearly so. With no event
        # in it, its variance is about 0, and it would swamp the others.
        cause = "one arm has no event in an interval between the time points"
        if wcm == "ar1" or len(points) <= 3:
            raise FitError(
                f"{cause}, which leaves a moment of wcm: {wcm} without variance; "
                "fewer time points or independence avoid that"
            )
        sheet.warn(
            "empty_interval", f"{cause.capitalize()}, which can distort an exchangeable fit."
        )
    return moments


def minimise(sheet: Worksheet, moments: Moments, independence: GeeFit) -> GmmFit:
    """Fit the GMM, with its over-identification test and any doubt about its minimum."""
    fit = fit_gmm(moments, independence)
    df, treatment = len(moments.extra), moments.model.time_points
    test = chi_square((fit.q, df, float(stats.chi2.sf(fit.q, df))) if df else None)
    others = [LocalMinimum(q=m.q, estimate=m.parameters[treatment]) for m in fit.other_minima]
    sheet.fields["gmm"] = MomentSummary(
        moment_rank=moments.rank, q=fit.q, overidentification=test, other_minima=tuple(others)
    )
    if test and test.p_value < CHECK_LEVEL:
        sheet.warn(
            "overidentification",
            f"The over-identification test rejects the model ({p_text(test.p_value)}): one "
            "hazard ratio may not describe all the time points.",
        )
    natural, start = sheet.task.estimand.to_natural_scale, independence.parameters[treatment]
    if (fit.parameters[treatment] - start) ** 2 > 4 * independence.covariance[treatment, treatment]:
        sheet.warn(
            "far_from_independence",
            f"The further moments move the hazard ratio from {natural(start):.2f} to "
            f"{natural(fit.parameters[treatment]):.2f}, which is over two standard errors. "
            "A few events may be deciding the estimate.",
        )
    if others:
        sheet.warn(
            "several_minima",
            f"The GMM objective has several minima. The lowest found (Q = {fit.q:.1f}) gives a "
            f"hazard ratio of {natural(fit.parameters[treatment]):.2f}, and the next "
            f"(Q = {others[0].q:.1f}) gives {natural(others[0].estimate):.2f}.",
        )
    return fit


def record_fitted(sheet: Worksheet, parameters: Floats) -> None:
    """The fitted curves at the time points, against each arm's own."""
    task = sheet.task
    if sheet.brief or task.estimand.time_key:
        return
    shift = task.design.centred @ parameters[len(task.time_points) :]
    sheet.fields["fitted"] = fitted_curves(
        task.cohort,
        task.time_points,
        lambda k: task.link.mean(parameters[k] + shift)[0],
        incidence=task.estimand == SUBDISTRIBUTION,
    )
