schema_version: 1
study: {id: myeloid, title: The myeloid data}
seed: 1
data: {path: ../outside/myeloid.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: days, event: {column: event, values: [1]}}
analyses:
  - {id: early, role: primary, endpoint: os, method: gee, time_points: [60, 120, 180]}
  - {id: default, endpoint: os, method: gee}
  - {id: cox, endpoint: os, method: cox}
  - {id: by_sex, endpoint: os, method: cox, strata: sex}
  - {id: by_block, endpoint: os, method: cox, strata: block}
  - {id: eventless, endpoint: os, method: cox, covariates: [{column: site, type: categorical}]}
  - {id: adjusted, endpoint: os, method: gee, covariates: [{column: sex, type: categorical}]}
