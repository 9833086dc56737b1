schema_version: 1
study: {id: minima, title: A GMM objective with two minima}
seed: 1
data: {path: ../outside/veteran.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: months, event: {column: event, values: [1]}}
analyses:
  - {id: gmm, endpoint: os, method: gmm, wcm: ar1, time_points: 3, covariates: [{column: prior, type: categorical}]}
