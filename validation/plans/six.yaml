schema_version: 1
study: {id: six, title: Six subjects}
seed: 1
data: {path: ../derived/six.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: days, event: {column: event, values: [1]}}
analyses:
  - {id: gee, endpoint: os, method: gee, time_points: [3.5]}
