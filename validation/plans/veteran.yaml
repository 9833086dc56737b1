schema_version: 1
study: {id: veteran, title: Veterans' lung cancer trial}
seed: 1
data: {path: ../outside/veteran.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: months, event: {column: event, values: [1]}}
analyses:
  - id: cox_efron
    endpoint: os
    method: cox
    covariates: &x
      - {column: karno, type: numeric}
      - {column: cell, type: categorical}
  - {id: cox_breslow, endpoint: os, method: cox, covariates: *x, ties: breslow}
  - {id: cox_strata, endpoint: os, method: cox, covariates: *x, strata: prior}
  - {id: gee_independence, endpoint: os, method: gee, covariates: *x, time_points: 4, wcm: independence}
  - {id: jackknife_independence, endpoint: os, method: gee, covariates: *x, time_points: 4, wcm: independence, variance: jackknife}
  - {id: gee_exchangeable, endpoint: os, method: gee, covariates: *x, time_points: 4, wcm: exchangeable}
  - {id: jackknife_exchangeable, endpoint: os, method: gee, covariates: *x, time_points: 4, wcm: exchangeable, variance: jackknife}
  - {id: gee_ar1, endpoint: os, method: gee, covariates: *x, time_points: 4, wcm: ar1}
  - {id: jackknife_ar1, endpoint: os, method: gee, covariates: *x, time_points: 4, wcm: ar1, variance: jackknife}
