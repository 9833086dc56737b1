schema_version: 1
study: {id: colon_adjusted, title: Colon cancer trial with covariates}
seed: 1
data: {path: ../references/colon_death.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: days, event: {column: event, values: [1]}}
analyses:
  - id: bayes_independence
    endpoint: os
    method: bayes_gmm
    priors: &raw {coding: raw}
    decisions: &rule [{id: benefit, below: 1, probability: 0.975}]
    covariates: &x
      - {column: age, type: numeric}
      - {column: sex, type: categorical}
      - {column: node4, type: categorical}
  - {id: pem, endpoint: os, method: pem, covariates: *x, decisions: *rule}
  - {id: cox_efron, endpoint: os, method: cox, covariates: *x}
  - {id: cox_breslow, endpoint: os, method: cox, covariates: *x, ties: breslow}
  - {id: gee_independence, endpoint: os, method: gee, covariates: *x, wcm: independence}
  - {id: jackknife_independence, endpoint: os, method: gee, covariates: *x, wcm: independence, variance: jackknife}
  - {id: gmm_independence, endpoint: os, method: gmm, covariates: *x, wcm: independence}
  - {id: gee_exchangeable, endpoint: os, method: gee, covariates: *x, wcm: exchangeable}
  - {id: jackknife_exchangeable, endpoint: os, method: gee, covariates: *x, wcm: exchangeable, variance: jackknife}
  - {id: gmm_exchangeable, endpoint: os, method: gmm, covariates: *x, wcm: exchangeable}
  - {id: gee_ar1, endpoint: os, method: gee, covariates: *x, wcm: ar1}
  - {id: jackknife_ar1, endpoint: os, method: gee, covariates: *x, wcm: ar1, variance: jackknife}
  - {id: gmm_ar1, endpoint: os, method: gmm, covariates: *x, wcm: ar1}
  - {id: rmst, endpoint: os, method: gee, estimand: rmst_difference, tau: 1826, covariates: *x}
