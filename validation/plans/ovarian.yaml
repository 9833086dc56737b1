schema_version: 1
study: {id: ovarian, title: Ovarian cancer trial}
seed: 1
data: {path: ../outside/ovarian.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: days, event: {column: event, values: [1]}}
analyses:
  - id: cox_efron
    endpoint: os
    method: cox
    covariates: &x
      - {column: residual, type: categorical}
  - {id: cox_breslow, endpoint: os, method: cox, covariates: *x, ties: breslow}
  - {id: cox_strata, endpoint: os, method: cox, covariates: *x, strata: ecog}
  - {id: gee_independence, endpoint: os, method: gee, covariates: *x, time_points: 3, wcm: independence}
  - {id: jackknife_independence, endpoint: os, method: gee, covariates: *x, time_points: 3, wcm: independence, variance: jackknife}
  - {id: gee_exchangeable, endpoint: os, method: gee, covariates: *x, time_points: 3, wcm: exchangeable}
  - {id: jackknife_exchangeable, endpoint: os, method: gee, covariates: *x, time_points: 3, wcm: exchangeable, variance: jackknife}
  - {id: gee_ar1, endpoint: os, method: gee, covariates: *x, time_points: 3, wcm: ar1}
  - {id: jackknife_ar1, endpoint: os, method: gee, covariates: *x, time_points: 3, wcm: ar1, variance: jackknife}
