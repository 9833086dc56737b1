schema_version: 1
study: {id: colon, title: Colon cancer trial}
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
  - {id: bayes_exchangeable, endpoint: os, method: bayes_gmm, wcm: exchangeable, priors: *raw, decisions: *rule}
  - {id: bayes_ar1, endpoint: os, method: bayes_gmm, wcm: ar1, priors: *raw, decisions: *rule}
  - {id: pem, endpoint: os, method: pem, decisions: *rule}
  - {id: cox_efron, endpoint: os, method: cox}
  - {id: cox_breslow, endpoint: os, method: cox, ties: breslow}
  - {id: gee_independence, endpoint: os, method: gee, wcm: independence}
  - {id: jackknife_independence, endpoint: os, method: gee, wcm: independence, variance: jackknife}
  - {id: gmm_independence, endpoint: os, method: gmm, wcm: independence}
  - {id: gee_exchangeable, endpoint: os, method: gee, wcm: exchangeable}
  - {id: jackknife_exchangeable, endpoint: os, method: gee, wcm: exchangeable, variance: jackknife}
  - {id: gmm_exchangeable, endpoint: os, method: gmm, wcm: exchangeable}
  - {id: gee_ar1, endpoint: os, method: gee, wcm: ar1}
  - {id: jackknife_ar1, endpoint: os, method: gee, wcm: ar1, variance: jackknife}
  - {id: gmm_ar1, endpoint: os, method: gmm, wcm: ar1}
  - {id: rmst, endpoint: os, method: gee, estimand: rmst_difference, tau: 1826}
