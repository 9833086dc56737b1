schema_version: 1
study: {id: pooled, title: Two arms of the colon trial as one}
seed: 1
data: {path: ../outside/colon.csv, subject: id}
arms: {column: rx, control: Obs, experimental: [Lev, Lev+5FU]}
endpoints:
  os: {time: time, unit: days, event: {column: event, values: [1]}}
analyses:
  - {id: cox, endpoint: os, method: cox}
