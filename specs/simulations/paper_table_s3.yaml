# yaml-language-server: $schema=../simulation.schema.json
# Table S3 of Orsini et al. (arXiv:2406.03821), with their settings and shorter chains.
schema_version: 1
title: "Orsini et al., table S3: numbers of time points"
seed: 240603821
replicates: 1000
unit: years

scenarios:
  - n: 500
    log_hazard_ratio: -0.3
    censoring_rate: 0.2
    survival: {family: weibull, shape: 0.6, scale: 1}

analyses:
  - {id: gee, method: gee, variance: jackknife}
  - {id: gee_k7, method: gee, variance: jackknife, time_points: 7}
  - {id: gee_k10, method: gee, variance: jackknife, time_points: 10}
  - {id: gmm, method: gmm}
  - {id: gmm_k7, method: gmm, time_points: 7}
  - {id: gmm_k10, method: gmm, time_points: 10}
  - id: bayes_gmm
    method: bayes_gmm
    priors: &priors {coding: raw, default: {family: normal, sd: 3.1623}}
    <<: &chains
      sampler: {chains: 2, warmup: 100, draws: 500, target_acceptance: 0.8}
      # The paper kept every fit, so these are the widest limits that a plan may have.
      convergence: {rhat_max: 1.1, ess_min: 100, divergences_max: 100000}
      retry: {warmup: 300, draws: 3000}
  - {<<: *chains, id: bayes_gmm_k7, method: bayes_gmm, priors: *priors, time_points: 7}
  - {<<: *chains, id: bayes_gmm_k10, method: bayes_gmm, priors: *priors, time_points: 10}
