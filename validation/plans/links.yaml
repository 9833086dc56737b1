# Without covariates, one time point leaves two coefficients, which a grid can integrate over.
schema_version: 1
study: {id: links, title: Posteriors of the other estimands}
seed: 1
data: {path: ../outside/transplant.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  death: {time: time, unit: months, event: {column: event, values: [1], competing: [2]}}
  either: {time: time, unit: months, event: {column: event, values: [1, 2]}}
analyses:
  - id: adjusted_ratio
    endpoint: either
    method: bayes_gmm
    estimand: rmst_ratio
    tau: 100
    covariates: [{column: albumin, type: numeric}]
    sampler: {draws: 2000}
    decisions: [{id: longer, above: 0.95, probability: 0.9}]
  - id: rmst_difference
    endpoint: either
    method: bayes_gmm
    estimand: rmst_difference
    tau: 100
    priors: {treatment: {family: normal, mean: 4, sd: 5}}
    decisions: [{id: longer, above: -2, probability: 0.9}]
  - id: rmst_ratio
    endpoint: either
    method: bayes_gmm
    estimand: rmst_ratio
    tau: 100
    priors: {coding: raw, default: {family: normal, sd: 0.1}}
    decisions: [{id: longer, above: 0.95, probability: 0.9}]
  - id: survival
    endpoint: either
    method: bayes_gmm
    estimand: survival_difference
    at: 60
    pseudo_by_arm: true
    decisions: [{id: higher, above: -0.05, probability: 0.9}]
  - id: incidence
    endpoint: death
    method: bayes_gmm
    estimand: cumulative_incidence_difference
    at: 60
    decisions: [{id: lower, below: 0.05, probability: 0.9}]
  - id: subdistribution
    endpoint: death
    method: bayes_gmm
    time_points: [60]
    decisions: [{id: lower, below: 1.2, probability: 0.9}]
