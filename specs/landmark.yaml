# yaml-language-server: $schema=plan.schema.json
# The difference in survival at five years.
# The trial is that of Moertel et al., from `colon` in R's survival package. The plan is an example.
schema_version: 1
study:
  id: COLON-5Y
  title: Five-year survival after surgery for colon cancer
seed: 20261220

data:
  path: ../validation/references/colon_death.csv
  subject: id
arms:
  column: arm
  control: 0
  experimental: 1
  control_label: Observation
  experimental_label: Levamisole + 5-FU

endpoints:
  os:
    label: Overall survival
    time: time
    unit: days
    display_unit: years
    event: {column: event, values: [1], censored: [0]}

analyses:
  - id: primary
    role: primary
    question: Are more patients alive at five years?
    endpoint: os
    method: bayes_gmm
    estimand: survival_difference
    at: 1826.25
    decisions:
      - {id: superiority, label: Superiority, above: 0, probability: 0.975}
      - {id: worthwhile, label: Five points gained, above: 0.05, probability: 0.9}   # A proportion.
  - id: sceptical
    role: sensitivity
    endpoint: os
    method: bayes_gmm
    estimand: survival_difference
    at: 1826.25
    priors:
      treatment: {family: sceptical, effect: 0.1, probability: 0.05}
  - id: adjusted
    role: sensitivity
    endpoint: os
    method: gee
    estimand: survival_difference
    at: 1826.25
    pseudo_strata: [node4]
    covariates:
      - {column: age, type: numeric}
      - {column: node4, type: categorical, reference: 0}
