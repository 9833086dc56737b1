schema_version: 1
study: {id: SNAPSHOT, title: A report that should not change}
seed: 1
data: {path: ../outside/cgd.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: days, event: {column: event, values: [1]}}
analyses:
  - {id: cox, endpoint: os, method: cox, role: primary, question: Does interferon delay serious infection?}
  - {id: gee, endpoint: os, method: gee, role: sensitivity, wcm: exchangeable, scale: 0.2}
  - {id: gmm, endpoint: os, method: gmm, role: sensitivity, wcm: exchangeable, time_points: 2}
