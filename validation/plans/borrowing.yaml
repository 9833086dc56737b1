schema_version: 1
study: {id: borrowing, title: Priors that borrow}
seed: 1
data: {path: ../outside/veteran.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: months, event: {column: event, values: [1]}}
analyses:
  - &pem
    id: bimodal
    endpoint: os
    method: pem
    intervals: 4
    priors:
      hazard: &hazard {shape: 2, rate: 15}
      treatment:
        family: robust
        vague_weight: 0.1
        informative: {family: published, estimate: 0.5, lower: 0.46, upper: 0.5435}
    decisions: [{id: benefit, below: 0.8, probability: 0.5}]
  - <<: *pem
    id: discounted
    priors:
      hazard: *hazard
      treatment: {family: published, estimate: 0.6, lower: 0.5, upper: 0.72, level: 0.9, discount: 0.75}
    decisions: [{id: benefit, below: 0.9, probability: 0.9}]
  - <<: *pem
    id: tipping
    priors:
      hazard: *hazard
      treatment: {family: robust, vague_weight: 0.3, informative: {family: normal, mean: -0.35, sd: 0.1}}
    decisions: [{id: benefit, below: 0.9, probability: 0.7}, {id: any, above: 0.1, probability: 0.99999}]
  - id: opinions
    endpoint: os
    method: bayes_gmm
    estimand: rmst_difference
    tau: 12
    priors:
      treatment:
        family: mixture
        components:
          - {weight: 0.2, family: sceptical, effect: 1, probability: 0.05}
          - {weight: 0.8, family: enthusiastic, effect: 1.5, probability: 0.0001}
    decisions: [{id: benefit, above: 0, probability: 0.5}]
