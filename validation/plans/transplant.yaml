schema_version: 1
study: {id: transplant, title: Death against transplant in the pbc trial}
seed: 1
data: {path: ../outside/transplant.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  death: {time: time, unit: months, event: {column: event, values: [1], competing: [2]}}
  either: {time: time, unit: months, event: {column: event, values: [1, 2]}}
analyses:
  - {id: subdistribution, endpoint: death, method: gee, time_points: &points [24, 48, 72, 96]}
  - id: subdistribution_ar1
    endpoint: death
    method: gee
    time_points: *points
    wcm: ar1
    covariates: &adjusted [{column: albumin, type: numeric}, {column: sex, type: categorical}]
  - {id: incidence, endpoint: death, method: gmm, estimand: cumulative_incidence_difference, at: 60, covariates: *adjusted}
  - {id: incidence_by_arm, endpoint: death, method: gee, estimand: cumulative_incidence_difference, at: 60, pseudo_by_arm: true}
  - id: survival_in_strata
    endpoint: either
    method: gee
    estimand: survival_difference
    at: 60
    pseudo_by_arm: true
    pseudo_strata: [sex]
    covariates: *adjusted
  - {id: rmst_by_arm, endpoint: either, method: gee, estimand: rmst_difference, tau: 100, pseudo_by_arm: true}
  - {id: rmst_difference, endpoint: either, method: gee, estimand: rmst_difference, tau: 100, covariates: *adjusted}
  - {id: rmst_ratio, endpoint: either, method: gmm, estimand: rmst_ratio, tau: 100, covariates: *adjusted}
  - {id: cause_specific, endpoint: death, method: cox}
