# A posterior of every estimand, with a rule on each side of a threshold that it straddles.
schema_version: 1
study: {id: rules, title: Rules on every estimand}
seed: 1
data: {path: ../outside/transplant.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  death: {time: time, unit: months, display_unit: years, event: {column: event, values: [1], competing: [2]}}
  either: {time: time, unit: months, display_unit: years, event: {column: event, values: [1, 2]}}
analyses:
  - id: hazard
    role: primary
    endpoint: either
    method: pem
    intervals: 4
    <<: &chains
      sampler: {chains: 2, warmup: 300, draws: 1000}
      convergence: {rhat_max: 1.1, ess_min: 100, divergences_max: 100}
    decisions:
      - {id: under, below: 1.1, probability: 0.2}
      - {id: over, above: 1.1, probability: 0.8}
      # Every draw agrees, which is within the error of one contrary draw.
      - {id: certain, below: 9, probability: 0.9999}
  - {<<: *chains, id: pseudo, role: sensitivity, endpoint: either, method: bayes_gmm, time_points: 3, level: 0.9}
  - <<: *chains
    id: cause
    endpoint: death
    method: pem
    intervals: 4
    decisions: &ratio [{id: under, below: 1.1, probability: 0.2}, {id: over, above: 1.1, probability: 0.8}]
  - {<<: *chains, id: subdistribution, endpoint: death, method: bayes_gmm, time_points: 3, decisions: *ratio}
  - <<: *chains
    id: ratio
    endpoint: either
    method: bayes_gmm
    estimand: rmst_ratio
    tau: 96
    decisions: [{id: under, below: 0.98, probability: 0.2}, {id: over, above: 0.98, probability: 0.9}]
  - <<: *chains
    id: rmst
    endpoint: either
    method: bayes_gmm
    estimand: rmst_difference
    tau: 96
    decisions: &months [{id: under, below: 3, probability: 0.2}, {id: over, above: 3, probability: 0.8}]
  - {<<: *chains, id: lost, endpoint: death, method: bayes_gmm, estimand: rmtl_difference, tau: 96, decisions: *months}
  - <<: *chains
    id: survival
    endpoint: either
    method: bayes_gmm
    estimand: survival_difference
    at: 60
    decisions: &share [{id: under, below: 0.02, probability: 0.2}, {id: over, above: 0.02, probability: 0.8}]
  - {<<: *chains, id: incidence, endpoint: death, method: bayes_gmm, estimand: cumulative_incidence_difference, at: 60, decisions: *share}
