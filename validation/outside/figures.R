# Writes what R makes of the descriptive figures, the model checks and the numbers in the report's
# sentences. From the project's root: Rscript validation/outside/figures.R
folder <- dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE)))
source(file.path(folder, "common.R"))
YEAR <- 365.25

# Descriptions. In `data`, event 1 is of interest and event 2 competes.
km <- function(time, happened) survfit(Surv(time, happened) ~ 1, conf.type = "log-log")
median_of <- function(fit) summary(fit)$table[["median"]]
steps_and_end <- function(changes) changes > 0 | seq_along(changes) == length(changes)

curve <- function(fit, marks = FALSE) {
  kept <- steps_and_end(fit$n.event)
  limit <- function(values) I(ifelse(fit$surv > 0 & fit$surv < 1, values, NA)[kept])
  marked <- marks & fit$n.censor > 0
  list(time = I(fit$time[kept]), survival = I(fit$surv[kept]), lower = limit(fit$lower), upper = limit(fit$upper),
       censored_time = I(fit$time[marked]), censored_survival = I(fit$surv[marked]))
}

incidence_curve <- function(data, cause) {
  own <- km(data$time, data$event == cause)
  kept <- steps_and_end(own$n.event)
  found <- timepoints(cuminc(data$time, data$event), own$time[kept])
  value <- unname(found$est[cause, ])
  reach <- qnorm(0.975) * unname(sqrt(found$var[cause, ])) / abs(value * log(value))
  list(time = own$time[kept], incidence = value, lower = exp(-exp(log(-log(value)) + reach)),
       upper = exp(-exp(log(-log(value)) - reach)), hazard = own$cumhaz[kept])
}

follow_up <- function(data, curves) {
  reverse <- km(data$time, data$event == 0)
  c(list(events = sum(data$event == 1), total_time = sum(data$time), longest_time = max(data$time),
         median_follow_up = median_of(reverse)), if (curves) list(follow_up = curve(reverse)))
}

describe <- function(data, risk_times, curves = TRUE) {
  arm <- function(part) {
    fit <- km(part$time, part$event > 0)
    table <- summary(fit)$table
    competing <- c(list(events = sum(part$event == 2)), if (curves && any(data$event == 2)) {
      list(of_interest = incidence_curve(part, 1), competing = incidence_curve(part, 2))
    })
    c(list(n = fit$n, censored = sum(fit$n.censor), at_risk = summary(fit, times = risk_times, extend = TRUE)$n.risk,
           median = list(estimate = table[["median"]], lower = table[["0.95LCL"]], upper = table[["0.95UCL"]])),
      follow_up(part, curves), if (curves) list(curve = curve(fit, marks = TRUE)),
      if (any(data$event == 2)) list(competing = competing))
  }
  trend <- cox.zph(coxph(Surv(time, event == 1) ~ arm, data, control = exactly))$table
  c(if (any(data$event == 2)) competing_tests(data), list(n = nrow(data), events = sum(data$event == 1), risk_times = risk_times,
       arms = unname(lapply(split(data, data$arm), arm)),
       log_rank = chi_square(survdiff(Surv(time, event == 1) ~ arm, data)$chisq),
       censoring_by_arm = chi_square(survdiff(Surv(time, event == 0) ~ arm, data)$chisq),
       proportional_hazards = chi_square(trend["arm", "chisq"])))
}

# Model checks. `fitted` has a row a time, and a column an arm.
time_grid <- function(data) seq(0, quantile(data$time, 0.95), length.out = 61)

fitted_curves <- function(data, times, fitted) {
  grid <- sort(union(time_grid(data), times))
  observed <- sapply(split(data, data$arm), function(part) {
    fit <- survfit(Surv(time, factor(event, 0:2)) ~ 1, part)
    summary(fit, times = grid)$pstate[, if (any(data$event == 2)) 2 else 1]
  })
  list(times = times, fitted = unname(t(fitted)), grid = grid, observed = unname(t(observed)),
       largest_gap = max(abs(fitted - observed[match(times, grid), ])))
}
by_arm <- function(data, values) sapply(0:1, function(arm) colMeans(values[data$arm == arm, , drop = FALSE]))

cox_checks <- function(data, terms) {
  fit <- coxph(reformulate(terms, "Surv(time, event)"), data, control = exactly, model = TRUE)
  times <- time_grid(data)
  each <- summary(survfit(fit, newdata = data), times = times)$surv
  trend <- cox.zph(fit)$table
  list(fitted = fitted_curves(data, times, by_arm(data, t(each))),
       proportional_hazards = unname(apply(trend, 1, function(row) list(test = as.list(setNames(row, c("statistic", "df", "p_value")))))))
}

gee_checks <- function(data, points, terms, structure) {
  values <- incidence_values(data, points)
  fit <- gee(data, values, "cloglog", terms, structure)
  shown <- if (any(data$event == 2)) identity else function(x) 1 - x
  each <- matrix(1 - exp(-exp(fit$design %*% fit$beta)), nrow(data), byrow = TRUE)
  interval <- findInterval(data$time, points, left.open = TRUE)
  exit <- ifelse(interval == length(points), 3, data$event)
  groups <- split(seq_len(nrow(data)), list(data$arm, exit, interval), drop = TRUE)
  list(
    working_correlation = list(alpha = if (structure != "independence") fit$alpha[[1]], scale = fit$gamma[[1]]),
    fitted = fitted_curves(data, points, by_arm(data, shown(each))),
    pseudo_profiles = unname(lapply(groups, function(rows) list(
      arm = data$arm[rows[1]], outcome = c("censored", "event", "competing", "followed")[exit[rows[1]] + 1],
      count = length(rows), values = colMeans(shown(values)[rows, , drop = FALSE])
    )))
  )
}

packages <- c("survival", "prodlim", "geepack", "cmprsk")
veteran <- read("veteran.csv")
adjusted <- c("arm", "karno", "cell")
write("veteran_figures.json", packages, results = list(
  endpoints = list(describe(veteran, 6 * 0:5)),
  analyses = c(list(cox_efron = cox_checks(veteran, adjusted)), sapply(
    c(gee_independence = "independence", gee_exchangeable = "exchangeable", gee_ar1 = "ar1"),
    function(each) gee_checks(veteran, default_points(veteran, 4), adjusted, each), simplify = FALSE
  ))
))

# Every estimand on the colon trial, with levamisole and fluorouracil as the experimental arm
# ("fewer" events) and then as the control arm ("more").
colon <- read("colon.csv")
endpoints <- list(death = with(colon, data.frame(rx, time, event)),
                  recurrence = with(colon, data.frame(rx, time = first_time, event = first)))
pair <- function(data, experimental) transform(subset(data, rx != "Lev"), arm = as.integer(rx == experimental))
LIMIT <- 5 * YEAR

# From a curve's mean time in state "1", or its share in that state, with the standard error.
time_in <- function(part, state) {
  fit <- survfit(Surv(time, factor(event, 0:2)) ~ 1, part, influence = TRUE)
  summary(fit, rmean = LIMIT)$table[state, c("rmean", "se(rmean)")]
}
area <- function(data) {
  fit <- survfit(Surv(time, factor(event, 0:2)) ~ 1, data, se.fit = FALSE)
  sum(diff(pmin(c(fit$time, LIMIT), LIMIT)) * fit$pstate[, 2])
}
lost <- lapply(endpoints, function(all) {
  data <- pair(all, "Obs")
  n <- nrow(data)
  matrix(n * area(data) - (n - 1) * sapply(seq_len(n), function(i) area(data[-i, ])))
})
restricted <- function(part) summary(km(part$time, part$event), rmean = LIMIT)$table[c("rmean", "se(rmean)")]
surviving <- function(part) unlist(summary(km(part$time, part$event), times = LIMIT)[c("surv", "std.err")])
incident <- function(part) with(timepoints(cuminc(part$time, part$event), LIMIT), c(est[1], sqrt(var[1])))

effect <- function(estimate, se, back) {
  list(effect = c(wald(estimate, se), se = se, p_value = 2 * pnorm(-abs(estimate / se))), natural = wald(estimate, se, back))
}
contrast <- function(data, values, link, observe) {
  fit <- gee(data, values, link)
  back <- make.link(link)$linkinv
  arm <- function(coded) {
    row <- c(1, coded)
    level <- sum(row * fit$beta)
    se <- sqrt(drop(row %*% fit$vbeta %*% row))
    own <- unname(observe(data[data$arm == coded, ]))
    list(fitted = c(wald(level, se, back), se = se * make.link(link)$mu.eta(level)), observed = c(wald(own[1], own[2]), se = own[2]))
  }
  c(effect(fit$beta[[2]], sqrt(fit$vbeta[2, 2]), back), list(arms = lapply(0:1, arm)))
}
cox <- function(data) {
  fit <- coxph(Surv(time, event == 1) ~ arm, data, control = exactly)
  effect(coef(fit)[[1]], sqrt(vcov(fit))[[1]], exp)
}

analyses <- descriptions <- list()
for (direction in c("fewer", "more")) {
  both <- lapply(endpoints, pair, c(fewer = "Lev+5FU", more = "Obs")[[direction]])
  death <- both$death
  recurrence <- both$recurrence
  points <- default_points(recurrence)
  subdistribution <- gee(recurrence, incidence_values(recurrence, points), "cloglog")
  own <- list(
    hazard = cox(death),
    rmst = contrast(death, LIMIT - lost$death, "identity", restricted),
    ratio = contrast(death, LIMIT - lost$death, "log", restricted),
    survival = contrast(death, 1 - incidence_values(death, LIMIT), "identity", surviving),
    cause = cox(recurrence),
    subdistribution = c(effect(subdistribution$beta[[2]], sqrt(subdistribution$vbeta[2, 2]), exp),
                        if (direction == "fewer") gee_checks(recurrence, points, "arm", "independence")),
    incidence = contrast(recurrence, incidence_values(recurrence, LIMIT), "identity", incident),
    lost = contrast(recurrence, lost$recurrence, "identity", function(part) time_in(part, "1"))
  )
  # No event falls on the limit itself.
  counts <- Map(function(data, end) list(n = nrow(data), events = sum(data$event == 1), events_used = sum(data$event == 1 & data$time <= end)),
                both[rep(1:2, each = 4)], c(Inf, LIMIT, LIMIT, LIMIT, Inf, max(points), LIMIT, LIMIT))
  analyses[paste0(names(own), "_", direction)] <- Map(c, own, counts)
  descriptions <- c(descriptions, unname(lapply(both, function(data) c(
    subjects = nrow(colon), list(excluded = list(list(count = sum(colon$rx == "Lev")))),
    describe(data, YEAR * 0:9, curves = direction == "fewer")
  ))))
}
pooled <- lapply(endpoints, function(data) list(subjects = nrow(data), n = nrow(data), outcome = c(
  follow_up(data, curves = !any(data$event == 2)), if (any(data$event == 2)) list(competing_events = sum(data$event == 2))
)))
write("colon_figures.json", packages, results = list(analyses = analyses, endpoints = descriptions[c(1, 3, 2, 4)], pooled = pooled))
