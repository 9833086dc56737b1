schema_version: 1
study: {id: short, title: A limit past one arm's follow-up}
seed: 1
data: {path: ../outside/ovarian.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: days, event: {column: event, values: [1]}}
analyses:
  - {id: rmst, endpoint: os, method: gee, estimand: rmst_difference, tau: 1200}
  - {id: cox, endpoint: os, method: cox}
