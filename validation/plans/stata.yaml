# Levamisole alone enters as a covariate, which puts all three arms in one model.
schema_version: 1
study: {id: stata, title: Deaths in the colon cancer trial}
seed: 1
data: {path: ../outside/colon.csv, subject: id}
arms: {column: combined, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: days, event: {column: event, values: [1]}}
analyses:
  - {id: gee, endpoint: os, method: gee, estimand: cumulative_incidence_difference, at: 2500, covariates: [{column: alone, type: categorical}]}
