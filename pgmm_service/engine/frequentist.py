"""Cox, GEE and GMM analyses."""

from collections.abc import Sequence

import numpy as np
from scipy import stats

from pgmm_service.arrays import Floats
from pgmm_service.engine import arm_values, pseudo_regression
from pgmm_service.engine.checks import fitted_curves, time_grid
from pgmm_service.engine.worksheet import CHECK_LEVEL, Worksheet, chi_square, p_text
from pgmm_service.errors import FitError
from pgmm_service.estimands import CAUSE_SPECIFIC
from pgmm_service.plan.analyses import CoxAnalysis, GeeAnalysis, GmmAnalysis
from pgmm_service.record.results import Coefficient, TermTest, WorkingCorrelation
from pgmm_service.stats.cox import CoxModel
from pgmm_service.stats.gee import fit_gee


def run_cox(sheet: Worksheet, analysis: CoxAnalysis) -> None:
    """Fit Cox's model, and test each term's hazards for proportionality."""
    cohort, design = sheet.task.cohort, sheet.task.design
    model = CoxModel(cohort.time, cohort.event, design.centred, cohort.strata, analysis.ties)
    slopes, covariance = model.fit(design.terms)
    sheet.set_coefficients(
        _wald(design.terms, np.diag(1 / design.scale), slopes, covariance, analysis.level), 0
    )
    if sheet.brief:
        return

    groups: dict[str | None, list[int]] = {}
    for index, term in enumerate(cohort.terms):
        groups.setdefault(term.column, []).append(index)
    named = [(column or design.terms[0], group) for column, group in groups.items()]
    if len(named) > 1:
        named.append(("all terms", list(range(len(slopes)))))
    tests = model.hazards_tests(slopes, [group for _, group in named])
    sheet.fields["proportional_hazards"] = [
        TermTest(term=name, test=chi_square(test))
        for (name, _), test in zip(named, tests, strict=True)
    ]
    # Without covariates or strata, the endpoint's own check is this same test.
    if (analysis.covariates or analysis.strata) and tests[0] and tests[0][2] < CHECK_LEVEL:
        sheet.warn(
            "non_proportional_hazards",
            f"The treatment's hazard ratio appears to change over time ({p_text(tests[0][2])}).",
        )

    if sheet.task.estimand == CAUSE_SPECIFIC:
        return  # One cause's hazard gives no curve that could be set against the data.
    grid = time_grid(cohort)
    hazard = model.cumulative_hazard(slopes)
    sheet.fields["fitted"] = fitted_curves(cohort, grid, lambda k: np.exp(-hazard(grid[k])))


def run_gee(sheet: Worksheet, analysis: GeeAnalysis) -> None:
    """Solve the estimating equations."""
    model = pseudo_regression.pseudo_data(sheet).model
    fit = fit_gee(model, analysis.wcm, analysis.variance, analysis.scale)
    sheet.fields["working_correlation"] = WorkingCorrelation(alpha=fit.alpha, scale=fit.scale)
    _record_regression(sheet, fit.parameters, fit.covariance)


def run_gmm(sheet: Worksheet, analysis: GmmAnalysis) -> None:
    """Minimise the quadratic inference function."""
    model = pseudo_regression.pseudo_data(sheet).model
    independence = fit_gee(model)
    moments = pseudo_regression.choose_moments(sheet, model, analysis.wcm)
    fit = pseudo_regression.minimise(sheet, moments, independence)
    _record_regression(sheet, fit.parameters, fit.covariance)


def _record_regression(sheet: Worksheet, parameters: Floats, covariance: Floats) -> None:
    design, size = sheet.task.design, len(sheet.task.time_points)
    names, to_units = design.coefficient_names(size), sheet.task.to_coefficients(raw=True)
    level = sheet.task.analysis.level
    sheet.set_coefficients(_wald(names, to_units, parameters, covariance, level), 1)
    pseudo_regression.record_fitted(sheet, parameters)
    if sheet.task.estimand.time_key and not sheet.brief:
        sheet.fields["arms"] = arm_values.from_estimates(sheet.task, parameters, covariance)


def _wald(
    names: Sequence[str], to_units: Floats, parameters: Floats, covariance: Floats, level: float
) -> list[Coefficient]:
    variances = np.diag(to_units @ covariance @ to_units.T)
    for index in np.flatnonzero(variances <= 1e-13 * (to_units**2 @ np.diag(covariance))).tolist():
        raise FitError(f"the data fit {names[index]!r} exactly, so its variance is unknown")
    errors = np.sqrt(variances)
    reach = stats.norm.isf((1 - level) / 2)
    return [
        Coefficient(
            term=name,
            estimate=estimate,
            se=se,
            lower=estimate - reach * se,
            upper=estimate + reach * se,
            p_value=2 * stats.norm.sf(abs(estimate) / se),
        )
        for name, estimate, se in zip(names, to_units @ parameters, errors, strict=True)
    ]
