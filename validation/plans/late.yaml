schema_version: 1
study: {id: late, title: A limit past the end of a curve}
seed: 1
data: {path: ../outside/veteran.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: months, event: {column: event, values: [1]}}
analyses:
  - {id: past_zero, endpoint: os, method: gee, estimand: rmst_difference, tau: 24}
  - {id: at_an_event, endpoint: os, method: gee, estimand: rmst_difference, tau: 12}
