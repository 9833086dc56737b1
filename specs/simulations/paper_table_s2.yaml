# yaml-language-server: $schema=../simulation.schema.json
# Table S2 of Orsini et al. (arXiv:2406.03821), with their settings and shorter chains.
schema_version: 1
title: "Orsini et al., table S2: censoring rates, at other effects"
seed: 240603821
replicates: 1000
unit: years

scenarios:
  - n: 500
    log_hazard_ratio: [-0.1, -0.5]
    censoring_rate: [0.05, 0.1, 0.2, 0.3, 0.7]
    survival: {family: weibull, shape: 0.6, scale: 1}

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
  - {<<: *chains, id: pem, method: pem, priors: {hazard: {shape: event_rate, rate: 1}}}
