# The first half of the plan `printed`, for which the whole report is made.
schema_version: 1
study: {id: report, title: Every estimand}
seed: 1
data: {path: ../outside/colon.csv, subject: id}
arms: {column: rx, control: Obs, experimental: Lev+5FU}
endpoints:
  death: {time: time, unit: days, display_unit: years, event: {column: event, values: [1]}}
  recurrence: {time: first_time, unit: days, display_unit: years, event: {column: first, values: [1], competing: [2]}}
analyses:
  - {id: hazard_fewer, role: primary, endpoint: death, method: cox}
  - {id: rmst_fewer, endpoint: death, method: gee, estimand: rmst_difference, tau: 1826.25}
  - {id: ratio_fewer, endpoint: death, method: gee, estimand: rmst_ratio, tau: 1826.25}
  - {id: survival_fewer, endpoint: death, method: gee, estimand: survival_difference, at: 1826.25}
  - {id: cause_fewer, endpoint: recurrence, method: cox}
  - {id: subdistribution_fewer, endpoint: recurrence, method: gee}
  - {id: incidence_fewer, endpoint: recurrence, method: gee, estimand: cumulative_incidence_difference, at: 1826.25}
  - {id: lost_fewer, endpoint: recurrence, method: gee, estimand: rmtl_difference, tau: 1826.25}
