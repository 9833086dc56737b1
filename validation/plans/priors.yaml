schema_version: 1
study: {id: priors, title: Informative priors of each family}
seed: 1
data: {path: ../outside/veteran.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: months, event: {column: event, values: [1]}}
analyses:
  - id: centred
    role: primary
    endpoint: os
    method: bayes_gmm
    time_points: 3
    covariates: [{column: karno, type: numeric}]
    priors:
      default: {family: normal, mean: 0, sd: 0.5}
      treatment: {family: student_t, df: 4, location: -0.3, scale: 0.2}
      covariates: {karno: {family: normal, mean: -0.2, sd: 0.1}}
    decisions:
      - {id: benefit, below: 1, probability: 0.5}
      - {id: harm, above: 0.9, probability: 0.9}
  - id: pem
    endpoint: os
    method: pem
    intervals: 4
    priors:
      treatment: {family: cauchy, location: -0.2, scale: 0.1}
      hazard: {shape: 2, rate: 15}
    decisions: [{id: benefit, below: 0.9, probability: 0.975}]
