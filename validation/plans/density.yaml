schema_version: 1
study: {id: density, title: The log density of the Bayesian GMM}
seed: 1
data: {path: ../outside/cgd.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: days, event: {column: event, values: [1]}}
analyses:
  - {id: independence, endpoint: os, method: bayes_gmm, wcm: independence, time_points: 3}
  - {id: exchangeable, endpoint: os, method: bayes_gmm, wcm: exchangeable, time_points: 4}
  - {id: ar1, endpoint: os, method: bayes_gmm, wcm: ar1, time_points: 2, priors: {coding: raw}}
  - id: adjusted
    endpoint: os
    method: bayes_gmm
    wcm: ar1
    time_points: 3
    covariates: [{column: age, type: numeric}]
    priors:
      default: {family: cauchy, scale: 2.5}
      treatment: {family: student_t, df: 3, location: -0.2, scale: 0.5}
