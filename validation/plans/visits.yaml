schema_version: 1
study: {id: visits, title: Event times tied at visits}
seed: 1
data: {path: ../outside/visits.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: days, event: {column: event, values: [1]}}
analyses:
  - {id: cox, endpoint: os, method: cox}
  - {id: gee, endpoint: os, method: gee}
