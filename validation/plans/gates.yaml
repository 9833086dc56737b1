schema_version: 1
study: {id: gates, title: Convergence limits}
seed: 1
data: {path: ../references/paper_trial.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: years, event: {column: event, values: [1]}}
analyses:
  # 60 draws cannot have an effective size of 400.
  - id: short
    endpoint: os
    method: pem
    sampler: {draws: 20}
    decisions: &rule [{id: benefit, below: 1, probability: 0.975}]
  # Steps this long leave the posterior.
  - id: divergent
    endpoint: os
    method: bayes_gmm
    sampler: {target_acceptance: 0.1, warmup: 300, draws: 1000, thin: 5}
    decisions: *rule
  # Two steps are too few to turn back.
  - {id: shallow, endpoint: os, method: bayes_gmm, time_points: 2, sampler: {max_tree_depth: 2, warmup: 100, draws: 200}}
  - {id: retried, endpoint: os, method: pem, sampler: {draws: 20}, retry: {draws: 5000}, decisions: *rule}
