# yaml-language-server: $schema=../simulation.schema.json
# Table 1 of Orsini et al. (arXiv:2406.03821), with their settings and shorter chains.
schema_version: 1
title: "Orsini et al., table 1: sample sizes"
seed: 240603821
replicates: 1000
unit: years

scenarios:
  - n: [50, 100]
    log_hazard_ratio: -0.3
    censoring_rate: 0.2
    survival: {family: weibull, shape: 0.6, scale: 1}
    analyses: [cox, gee, gmm, bayes_gmm_sd1, pem]
  - n: [200, 500, 1000]
    log_hazard_ratio: -0.3
    censoring_rate: 0.2
    survival: {family: weibull, shape: 0.6, scale: 1}
    analyses: [cox, gee, gmm, bayes_gmm, pem]

analyses:
  - {id: cox, method: cox}
  - {id: gee, method: gee, variance: jackknife}
  - {id: gmm, method: gmm}
  - id: bayes_gmm
    method: bayes_gmm
    priors: &priors {coding: raw, default: {family: normal, sd: 3.1623}}
    <<: &chains
      sampler: {chains: 2, warmup: 100, draws: 500, target_acceptance: 0.8}
      # The paper kept every fit, so these are the widest limits that a plan may have.
      convergence: {rhat_max: 1.1, ess_min: 100, divergences_max: 100000}
      retry: {warmup: 300, draws: 3000}
  - <<: *chains
    id: bayes_gmm_sd1
    method: bayes_gmm
    priors: {coding: raw, default: {family: normal, sd: 1}}
  - {<<: *chains, id: pem, method: pem, priors: {hazard: {shape: event_rate, rate: 1}}}
