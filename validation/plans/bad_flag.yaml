schema_version: 1
study: {id: bad_flag, title: A plan that contradicts its data}
seed: 1
data: {path: ../derived/adam.csv, subject: USUBJID}
arms: {column: ARM, control: 0, experimental: 1}
endpoints:
  os: {where: {PARAMCD: OS, DTYPE: "", STAGE: II}, time: AVAL, unit: months, event: {column: CNSR, values: [1]}}
analyses:
  - {id: cox, endpoint: os, method: cox}
