# The oracle also writes these data in other forms.
schema_version: 1
study: {id: hours, title: The eight subjects in hours}
seed: 1
data: {path: ../derived/eight.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: hours, display_unit: days, event: {column: event, values: [1]}}
analyses:
  - {id: rmst, endpoint: os, method: gee, estimand: rmst_difference, tau: 6}
