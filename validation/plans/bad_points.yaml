schema_version: 1
study: {id: bad_points, title: Unusable time points}
seed: 1
data: {path: ../derived/near.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: days, event: {column: event, values: [1]}}
analyses:
  - {id: late, endpoint: os, method: gee, time_points: [0.3, 2]}
  - {id: empty, endpoint: os, method: gee, time_points: [0.6, 0.8]}
