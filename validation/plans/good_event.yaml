# The plan `printed`, as if both events were good ones.
schema_version: 1
study: {id: good_event, title: Every estimand of a good event}
seed: 1
data: {path: ../outside/colon.csv, subject: id}
arms: {column: rx, control: Obs, experimental: Lev+5FU}
endpoints:
  death: {time: time, unit: days, display_unit: years, favourable: true, event: {column: event, values: [1]}}
  recurrence: {time: first_time, unit: days, display_unit: years, favourable: true, event: {column: first, values: [1], competing: [2]}}
analyses:
  - &hazard {id: hazard_fewer, role: primary, endpoint: death, method: cox}
  - &rmst {id: rmst_fewer, endpoint: death, method: gee, estimand: rmst_difference, tau: 1826.25}
  - &ratio {id: ratio_fewer, endpoint: death, method: gee, estimand: rmst_ratio, tau: 1826.25}
  - &survival {id: survival_fewer, endpoint: death, method: gee, estimand: survival_difference, at: 1826.25}
  - &cause {id: cause_fewer, endpoint: recurrence, method: cox}
  - &subdistribution {id: subdistribution_fewer, endpoint: recurrence, method: gee}
  - &incidence {id: incidence_fewer, endpoint: recurrence, method: gee, estimand: cumulative_incidence_difference, at: 1826.25}
  - &lost {id: lost_fewer, endpoint: recurrence, method: gee, estimand: rmtl_difference, tau: 1826.25}
  - {<<: *hazard, id: hazard_more, role: secondary, arms: &swapped {control: Lev+5FU, experimental: Obs}}
  - {<<: *rmst, id: rmst_more, arms: *swapped}
  - {<<: *ratio, id: ratio_more, arms: *swapped}
  - {<<: *survival, id: survival_more, arms: *swapped}
  - {<<: *cause, id: cause_more, arms: *swapped}
  - {<<: *subdistribution, id: subdistribution_more, arms: *swapped}
  - {<<: *incidence, id: incidence_more, arms: *swapped}
  - {<<: *lost, id: lost_more, arms: *swapped}
