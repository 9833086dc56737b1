# yaml-language-server: $schema=../simulation.schema.json
# Table S4 of Orsini et al. (arXiv:2406.03821), with their settings and shorter chains.
schema_version: 1
title: "Orsini et al., table S4: working correlations, at other effects"
seed: 240603821
replicates: 1000
unit: years

scenarios:
  - n: 500
    log_hazard_ratio: [-0.1, -0.5]
    censoring_rate: 0.2
    survival: {family: weibull, shape: 0.6, scale: 1}

analyses:
  - {id: gee, method: gee, variance: jackknife}
  # The paper froze geepack's scale at its starting value, which is 0.362 on their example trial.
  - {id: gee_exchangeable, method: gee, variance: jackknife, wcm: exchangeable, scale: 0.362}
  - {id: gee_ar1, method: gee, variance: jackknife, wcm: ar1, scale: 0.362}
  - {id: gmm, method: gmm}
  - {id: gmm_exchangeable, method: gmm, wcm: exchangeable}
  - {id: gmm_ar1, method: gmm, wcm: ar1}
  - id: bayes_gmm
    method: bayes_gmm
    priors: &priors {coding: raw, default: {family: normal, sd: 3.1623}}
    <<: &chains
      sampler: {chains: 2, warmup: 100, draws: 500, target_acceptance: 0.8}
      # The paper kept every fit, so these are the widest limits that a plan may have.
      convergence: {rhat_max: 1.1, ess_min: 100, divergences_max: 100000}
      retry: {warmup: 300, draws: 3000}
  - {<<: *chains, id: bayes_gmm_exchangeable, method: bayes_gmm, priors: *priors, wcm: exchangeable}
  - {<<: *chains, id: bayes_gmm_ar1, method: bayes_gmm, priors: *priors, wcm: ar1}
