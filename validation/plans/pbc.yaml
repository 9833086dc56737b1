schema_version: 1
study: {id: pbc, title: D-penicillamine in primary biliary cirrhosis}
seed: 1
data: {path: ../outside/pbc.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: days, event: {column: event, values: [1]}}
analyses:
  - id: cox_efron
    endpoint: os
    method: cox
    covariates: &x
      - {column: albumin, type: numeric}
      - {column: oedema, type: categorical}
  - {id: cox_breslow, endpoint: os, method: cox, covariates: *x, ties: breslow}
  - {id: cox_strata, endpoint: os, method: cox, covariates: *x, strata: sex}
  - {id: gee_independence, endpoint: os, method: gee, covariates: *x, wcm: independence}
  - {id: jackknife_independence, endpoint: os, method: gee, covariates: *x, wcm: independence, variance: jackknife}
  - {id: gee_exchangeable, endpoint: os, method: gee, covariates: *x, wcm: exchangeable}
  - {id: jackknife_exchangeable, endpoint: os, method: gee, covariates: *x, wcm: exchangeable, variance: jackknife}
  - {id: gee_ar1, endpoint: os, method: gee, covariates: *x, wcm: ar1}
  - {id: jackknife_ar1, endpoint: os, method: gee, covariates: *x, wcm: ar1, variance: jackknife}
