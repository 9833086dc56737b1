schema_version: 1
study: {id: BLINDING, title: Levamisole with and without 5FU against observation}
seed: 1
data: {path: ../outside/colon.csv, subject: id, where: {rx: [Obs, Lev, Lev+5FU, Fluorouracil]}}
arms: {column: rx, control: Obs, experimental: Lev+5FU}
endpoints:
  os: {time: time, unit: days, event: {column: event, values: [1]}}
analyses:
  - {id: with_5fu, endpoint: os, method: cox, question: Does Lev+5FU prolong life?}
  - {id: rmst, endpoint: os, method: gee, estimand: rmst_difference, tau: 3000, covariates: [{column: node4, type: categorical}]}
  - {id: pooled, endpoint: os, method: cox, arms: {experimental: [Lev, Lev+5FU]}}
