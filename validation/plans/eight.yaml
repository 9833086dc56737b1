schema_version: 1
study: {id: eight, title: Eight subjects}
seed: 1
data: {path: ../derived/eight.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: days, event: {column: event, values: [1]}}
analyses:
  - {id: gee, endpoint: os, method: gee, time_points: [2]}
  - {id: jackknife, endpoint: os, method: gee, time_points: [2], variance: jackknife}
  - {id: gmm, endpoint: os, method: gmm, time_points: [2]}
  - {id: quantiles, endpoint: os, method: gee, time_points: 3}
  - id: pem
    endpoint: os
    method: pem
    intervals: 1
    priors: {hazard: {shape: 1e-9}}
    decisions:
      - {id: met, below: 1, probability: 0.75}
      - {id: not_met, above: 1, probability: 0.25}
  - id: normal
    endpoint: os
    method: pem
    priors: {treatment: {family: normal, mean: -2, sd: 2}}
    decisions: [{id: below, below: 1, probability: 0.9}]
  - id: cauchy
    endpoint: os
    method: pem
    priors: {treatment: {family: cauchy, location: -0.5, scale: 0.5}}
    decisions: [{id: above, above: 1, probability: 0.9}]
