# yaml-language-server: $schema=../simulation.schema.json
# How often the Bayesian GMM claims a benefit that is not there, in the scenario of Orsini et al.
schema_version: 1
title: Type I error of P(HR < 1) > 0.975
seed: 975
replicates: 4000
unit: years

scenarios:
  - &null_trials
    n: [50, 100]
    hazard_ratio: 1
    censoring_rate: 0.2
    survival: {family: weibull, shape: 0.6, scale: 1}
  - {<<: *null_trials, n: [200, 500], analyses: [centred, raw, gee, cox]}

analyses:
  - &bayes_gmm
    id: centred
    method: bayes_gmm
    sampler: {chains: 2, warmup: 100, draws: 500, target_acceptance: 0.8}
    # The widest limits, so that the rule is measured and not the limits' refusals.
    convergence: {rhat_max: 1.1, ess_min: 100, divergences_max: 100000}
    retry: {warmup: 200, draws: 2000}
    decisions:
      - {id: benefit, below: 1, probability: 0.975}
      - {id: harm, above: 1, probability: 0.975}
  - {<<: *bayes_gmm, id: raw, priors: {coding: raw}}
  - {<<: *bayes_gmm, id: centred_sd1, priors: {default: {family: normal, sd: 1}}}
  - {<<: *bayes_gmm, id: raw_sd1, priors: {coding: raw, default: {family: normal, sd: 1}}}
  - {id: gee, method: gee}
  - {id: cox, method: cox}
