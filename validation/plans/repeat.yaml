schema_version: 1
study: {id: repeat, title: Determinism}
seed: 1
data: {path: ../outside/veteran.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: months, event: {column: event, values: [1]}}
analyses:
  - {id: bayes, endpoint: os, method: bayes_gmm, time_points: 3, sampler: {draws: 1000}}
  - {id: cox, endpoint: os, method: cox, covariates: [{column: karno, type: numeric}, {column: cell, type: categorical}]}
  - {id: gmm, endpoint: os, method: gmm, time_points: 3, wcm: exchangeable}
