schema_version: 1
study: {id: near, title: Times that differ by rounding}
seed: 1
data: {path: ../derived/near.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: years, event: {column: event, values: [1]}}
analyses:
  - {id: cox, endpoint: os, method: cox}
