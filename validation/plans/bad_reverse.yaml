schema_version: 1
study: {id: bad_reverse, title: A plan that contradicts its data}
seed: 1
data: {path: ../derived/adam.csv, subject: USUBJID}
arms: {column: ARM, control: 0, experimental: 1}
endpoints:
  os: {where: {PARAMCD: OS, DTYPE: "", STAGE: II}, time: AVAL, unit: months, censor: DIED}
analyses:
  - {id: cox, endpoint: os, method: cox}
