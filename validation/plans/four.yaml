schema_version: 1
study: {id: four, title: Four subjects}
seed: 1
data: {path: ../derived/four.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: days, censor: cnsr}
analyses:
  - {id: breslow, endpoint: os, method: cox, ties: breslow, level: 0.9}
  - {id: efron, endpoint: os, method: cox}
