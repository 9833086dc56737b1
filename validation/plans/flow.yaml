schema_version: 1
study: {id: flow, title: Ten subjects with exclusions}
seed: 1
data: {path: ../derived/flow.csv, subject: id, where: {itt: Y}}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: days, event: {column: event, values: [1]}}
analyses:
  - {id: cox, endpoint: os, method: cox}
  - {id: pem, endpoint: os, method: pem, decisions: [{id: benefit, below: 1, probability: 0.975}]}
  - {id: gee, endpoint: os, method: gee, time_points: [2]}
  - {id: complete, endpoint: os, method: cox, covariates: [{column: age, type: numeric}], missing: complete_case}
