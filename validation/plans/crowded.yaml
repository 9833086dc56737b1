schema_version: 1
study: {id: crowded, title: A treatment that brings on the competing event}
seed: 1
data: {path: ../outside/crowded.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: months, event: {column: event, values: [1], competing: [2]}}
analyses:
  - {id: gee, endpoint: os, method: gee}
