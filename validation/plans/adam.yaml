schema_version: 1
study: {id: adam, title: The four subjects in other codings}
seed: 1
data: {path: ../derived/adam.csv, subject: USUBJID}
arms: {column: ARM, control: 0, experimental: 1}
endpoints:
  flag: {where: &own {PARAMCD: OS, DTYPE: "", STAGE: II}, time: AVAL, unit: months, event: {column: CNSR, values: [0]}}
  logical: {where: *own, time: AVAL, unit: months, event: {column: DIED, values: [true]}}
  logical_censor: {where: *own, time: AVAL, unit: months, censor: ALIVE}
  overruled: {where: *own, time: AVAL, unit: days, censor: CNSR, despite: {AVALU: It was filled in wrongly.}}
analyses:
  - {id: flag, endpoint: flag, method: cox}
  - {id: logical, endpoint: logical, method: cox}
  - {id: logical_censor, endpoint: logical_censor, method: cox}
  - {id: overruled, endpoint: overruled, method: cox}
