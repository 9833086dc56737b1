schema_version: 1
study: {id: time_lost, title: Time lost to death before a transplant in the pbc trial}
seed: 1
data: {path: ../outside/transplant.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  death: {time: time, unit: months, event: {column: event, values: [1], competing: [2]}}
  transplant: {time: time, unit: months, event: {column: event, values: [2], competing: [1]}}
analyses:
  - &by_arm {id: by_arm, endpoint: death, method: gee, estimand: rmtl_difference, tau: 100, pseudo_by_arm: true}
  - {<<: *by_arm, id: rare_cause, endpoint: transplant, tau: 72}
  - id: adjusted
    endpoint: death
    method: gmm
    estimand: rmtl_difference
    tau: 100
    covariates: [{column: albumin, type: numeric}, {column: sex, type: categorical}]
  - id: posterior
    endpoint: death
    method: bayes_gmm
    estimand: rmtl_difference
    tau: 100
    decisions: [{id: shorter, below: 2, probability: 0.9}]
