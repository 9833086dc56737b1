schema_version: 1
study: {id: bad_data, title: Unusable data}
seed: 1
data: {path: ../derived/flow.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: score, unit: days, event: {column: event, values: [1]}}
analyses:
  - {id: cox, endpoint: os, method: cox, covariates: [{column: age, type: numeric}]}
