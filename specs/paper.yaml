# yaml-language-server: $schema=plan.schema.json
# The simulated example trial of Orsini et al. (arXiv:2406.03821), with the paper's settings.
schema_version: 1
study:
  id: ORSINI
  title: The simulated example trial of Orsini et al.
seed: 1

data:
  path: ../validation/references/paper_trial.csv
  subject: id
arms:
  column: arm
  control: 0
  experimental: 1
  control_label: Control
  experimental_label: Experimental

endpoints:
  survival:
    label: Survival
    time: time
    unit: years
    event: {column: event, values: [1], censored: [0]}

analyses:
  - id: bayes_gmm
    role: primary
    endpoint: survival
    method: bayes_gmm
    priors: &priors
      coding: raw
      default: {family: normal, mean: 0, sd: 3.1623}
      rationale: The paper's N(0, 10), where 10 is a variance, with the arm coded 0 and 1.
    sampler: &schedule {chains: 3, warmup: 1000, draws: 5000, thin: 5}
    decisions:
      - {id: superiority, below: 1.0, probability: 0.975}
  - id: bayes_gmm_exchangeable
    role: sensitivity
    endpoint: survival
    method: bayes_gmm
    wcm: exchangeable
    priors: *priors
    sampler: *schedule
  - id: bayes_gmm_ar1
    role: sensitivity
    endpoint: survival
    method: bayes_gmm
    wcm: ar1
    priors: *priors
    sampler: *schedule
  - {id: pem, role: sensitivity, endpoint: survival, method: pem, sampler: *schedule}
  - {id: cox, role: sensitivity, endpoint: survival, method: cox}
  - {id: gee, role: sensitivity, endpoint: survival, method: gee, variance: jackknife}
  - {id: gmm, role: sensitivity, endpoint: survival, method: gmm}
