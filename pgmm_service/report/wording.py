"""Plans and results in words."""

from pgmm_service.plan.analyses import (
    Analysis,
    BayesianAnalysis,
    CoxAnalysis,
    GeeAnalysis,
    PemAnalysis,
    PseudoAnalysis,
)
from pgmm_service.plan.priors import CauchyPrior, NormalPrior, Prior
from pgmm_service.record.results import DecisionResult
from pgmm_service.report import formats

METHODS = {
    "cox": "Cox",
    "gee": "GEE",
    "gmm": "GMM",
    "bayes_gmm": "Bayesian GMM",
    "pem": "Piecewise exponential",
}
CORRELATIONS = {"independence": "independence", "exchangeable": "exchangeable", "ar1": "AR-1"}


def verdict(rule: DecisionResult) -> str:
    """Met, not met or no verdict, with any doubt from the Monte Carlo error."""
    if rule.met is None:
        return "No verdict"
    return ("Met" if rule.met else "Not met") + (", borderline" if rule.borderline else "")


def claim(rule: DecisionResult) -> str:
    """A rule's claim, in short."""
    return f"HR {'<' if rule.direction == 'below' else '>'} {formats.stated(rule.threshold)}"


def change(hazard_ratio: float) -> str:
    """How one hazard stands to another."""
    if hazard_ratio >= 2:
        return f"{formats.significant(hazard_ratio, 2)} times as high"
    points = round(100 * abs(hazard_ratio - 1))
    if points == 0:
        return "about the same"
    amount = "over 99" if hazard_ratio < 0.01 else points
    return f"{amount}% {'lower' if hazard_ratio < 1 else 'higher'}"


def prior(stated: Prior) -> str:
    """A prior with its parameters named."""
    if isinstance(stated, NormalPrior):
        return f"normal (mean {formats.stated(stated.mean)}, SD {stated.sd:.5g})"
    rest = f"location {formats.stated(stated.location)}, scale {stated.scale:.5g}"
    if isinstance(stated, CauchyPrior):
        return f"Cauchy ({rest})"
    return f"Student t ({formats.stated(stated.df)} df, {rest})"


def settings(analysis: Analysis) -> dict[str, str]:
    """The choices that shape the estimate, each as a phrase."""
    columns = ", ".join(covariate.column for covariate in analysis.covariates)
    phrases = {"covariates": f"adjusted for {columns}" if columns else "unadjusted"}
    if analysis.covariates or getattr(analysis, "strata", ()):
        complete = analysis.missing == "complete_case"
        phrases["missing"] = "complete cases" if complete else ""
    if isinstance(analysis, CoxAnalysis):
        phrases["ties"] = f"{analysis.ties.capitalize()} ties"
        phrases["strata"] = f"stratified by {', '.join(analysis.strata)}" if analysis.strata else ""
    if isinstance(analysis, PseudoAnalysis):
        points = analysis.time_points
        phrases["time_points"] = (
            f"K = {points}"
            if isinstance(points, int)
            else f"times {', '.join(map(formats.stated, points))}"
        )
        phrases["wcm"] = CORRELATIONS[analysis.wcm]
    if isinstance(analysis, GeeAnalysis):
        phrases["variance"] = f"{analysis.variance} variance"
        phrases["scale"] = f"scale fixed at {analysis.scale:g}" if analysis.scale else ""
    if isinstance(analysis, PemAnalysis) and analysis.intervals:
        phrases["intervals"] = f"{analysis.intervals} intervals"
    return phrases


def differences(analysis: Analysis, reference: Analysis) -> str:
    """What an analysis does that its reference does not."""
    own, other = _choices(analysis), _choices(reference)
    phrases = [phrase for key, phrase in own.items() if phrase and phrase != other.get(key)]
    phrases += [f"not {phrase}" for key, phrase in other.items() if phrase and own.get(key) == ""]
    if analysis.covariates != reference.covariates and own["covariates"] == other["covariates"]:
        phrases.append("covariates coded otherwise")
    return "; ".join(phrases) or "the same model"


def _choices(analysis: Analysis) -> dict[str, str]:
    phrases = {"method": METHODS[analysis.method]} | settings(analysis)
    if isinstance(analysis, BayesianAnalysis):
        priors = analysis.priors
        phrases["treatment"] = f"treatment prior {prior(priors.on_treatment)}"
        if analysis.covariates or not isinstance(analysis, PemAnalysis):
            phrases["default"] = f"other priors {prior(priors.default)}"
        phrases["coding"] = f"{priors.coding} coding"
        phrases |= {f"on {c}": f"prior on {c} {prior(p)}" for c, p in priors.covariates.items()}
    if isinstance(analysis, PemAnalysis):
        hazard = analysis.priors.hazard
        rate = f", rate {hazard.rate:g}" if hazard.rate else ""
        shape = "events / total time" if hazard.shape == "event_rate" else f"{hazard.shape:g}"
        phrases["hazard"] = f"hazard prior of shape {shape}{rate}"
    return phrases
