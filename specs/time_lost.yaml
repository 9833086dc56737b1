# yaml-language-server: $schema=plan.schema.json
# The time lost to recurrence in five years, with death before it as a competing event.
# The trial is that of Moertel et al., from `colon` in R's survival package. The plan is an example.
schema_version: 1
study:
  id: COLON-RMTL
  title: Time lost to recurrence after surgery for colon cancer
seed: 20261220

data:
  path: ../validation/outside/colon.csv
  subject: id
arms:
  column: rx
  control: Obs
  experimental: Lev+5FU
  control_label: Observation
  experimental_label: Levamisole + 5-FU

endpoints:
  recurrence:
    label: Recurrence
    time: first_time
    unit: days
    display_unit: years
    event: {column: first, values: [1], competing: [2], censored: [0]}
  death:   # The same rows with the roles exchanged, to see what the competing event takes.
    label: Death without recurrence
    time: first_time
    unit: days
    display_unit: years
    event: {column: first, values: [2], competing: [1], censored: [0]}

analyses:
  - id: primary
    role: primary
    question: How much less time is lost to recurrence, over five years?
    endpoint: recurrence
    method: bayes_gmm
    estimand: rmtl_difference
    tau: 1826.25   # In the data's unit, as are the thresholds.
    decisions:
      - {id: superiority, label: Superiority, below: 0, probability: 0.975}
      - {id: worthwhile, label: A quarter of a year saved, below: -91.3125, probability: 0.8}
  - &gee {id: gee, role: sensitivity, endpoint: recurrence, method: gee, estimand: rmtl_difference, tau: 1826.25}
  - <<: *gee
    id: adjusted
    covariates:
      - {column: age, type: numeric}
      - {column: node4, type: categorical, reference: 0}
  - <<: *gee
    id: death
    role: secondary
    question: Is more time lost to death without recurrence?
    endpoint: death
