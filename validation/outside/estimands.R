# Writes two real trials with competing events, and what prodlim, cmprsk, survival and geepack make
# of the estimands other than the hazard ratio.
# From the project's root: Rscript validation/outside/estimands.R
suppressMessages({
  library(survival)
  library(prodlim)
  library(cmprsk)
  library(geepack)
  library(jsonlite)
})
folder <- dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE)))
save <- function(data, name) write.csv(data, file.path(folder, name), row.names = FALSE, quote = FALSE)

# All three arms. `first` is 1 for a recurrence, and 2 for a death without one.
recurrence <- subset(colon, etype == 1)
death <- subset(colon, etype == 2)
save(data.frame(
  id = death$id, rx = death$rx, combined = as.integer(death$rx == "Lev+5FU"), alone = as.integer(death$rx == "Lev"),
  time = death$time, event = death$status, first_time = recurrence$time,
  first = ifelse(recurrence$status == 1, 1, 2 * (death$status == 1 & death$time == recurrence$time)),
  age = death$age, sex = death$sex, node4 = death$node4
), "colon.csv")

# Death (1) against transplant (2), on whole quarters of a year so that the causes are often tied.
data <- with(subset(pbc, !is.na(trt)), data.frame(
  arm = 2 - trt, time = 3 * ceiling(time / 91.3125), event = c(0, 2, 1)[status + 1], albumin, sex = as.character(sex)
))
# In the order in which pgmm holds subjects, so that the pseudo-observations line up.
data <- cbind(id = seq_len(nrow(data)), data[with(data, order(time, event == 1, arm, event == 2)), ])
save(data[order(data$arm, -data$id), ], "transplant.csv")
data$either <- as.integer(data$event > 0)

within_groups <- function(group, values_of) {
  parts <- lapply(split(data, group), function(part) as.matrix(unclass(values_of(part))))
  unname(do.call(rbind, parts)[order(order(group)), , drop = FALSE])
}
incidence <- function(times) function(part) jackknife(prodlim(Hist(time, event) ~ 1, part), times = times, cause = 1)
free <- function(part) jackknife(prodlim(Hist(time, either) ~ 1, part), times = 60)
area <- function(part) summary(survfit(Surv(time, either) ~ 1, part), rmean = 100)$table[c("rmean", "se(rmean)")]
restricted <- function(part) {
  n <- nrow(part)
  n * area(part)[[1]] - (n - 1) * sapply(seq_len(n), function(i) area(part[-i, ])[[1]])
}
pooled <- rep(1, nrow(data))

gee <- function(values, link, terms = "arm", structure = "independence") {
  k <- ncol(values)
  long <- data[rep(seq_len(nrow(values)), each = k), ]
  long$point <- factor(rep(seq_len(k), nrow(values)))
  long$y <- c(t(values))
  formula <- reformulate(c(terms, if (k > 1) "point"), "y")
  start <- c(make.link(link)$linkfun(mean(values)), rep(0, ncol(model.matrix(formula, long)) - 1))
  solve <- function(start, corstr) {
    geese(formula, id = id, data = long, family = gaussian, mean.link = link, corstr = corstr,
          b = start, control = geese.control(epsilon = 1e-12, maxit = 500))
  }
  fit <- solve(solve(start, "independence")$beta, structure)
  stopifnot(fit$error == 0)
  list(columns = list(estimate = unname(fit$beta), se = sqrt(diag(fit$vbeta))))
}
observed <- function(estimate, se) list(arms = lapply(1:2, function(arm) list(observed = list(estimate = estimate[[arm]], se = se[[arm]]))))

adjusted <- c("arm", "albumin", "sex")
points <- c(24, 48, 72, 96)
values <- list(
  subdistribution = within_groups(pooled, incidence(points)),
  incidence_by_arm = within_groups(data$arm, incidence(60)),
  rmst_by_arm = within_groups(data$arm, restricted)
)
by_cmprsk <- timepoints(with(data, cuminc(time, event, arm)), 60)
by_survfit <- summary(survfit(Surv(time, either) ~ arm, data), times = 60)
areas <- sapply(split(data, data$arm), area)
rmst <- within_groups(pooled, restricted)
cause_specific <- coxph(Surv(time, event == 1) ~ arm, data, control = coxph.control(eps = 1e-11, toler.chol = 1e-13))
fine_gray <- with(data, crr(time, event, arm))

analyses <- list(
  subdistribution = gee(values$subdistribution, "cloglog"),
  subdistribution_ar1 = gee(values$subdistribution, "cloglog", adjusted, "ar1"),
  incidence = c(gee(within_groups(pooled, incidence(60)), "identity", adjusted),
                observed(by_cmprsk$est, sqrt(by_cmprsk$var))),
  incidence_by_arm = gee(values$incidence_by_arm, "identity"),
  survival_in_strata = c(gee(within_groups(paste(data$sex, data$arm), free), "identity", adjusted),
                         observed(by_survfit$surv, by_survfit$std.err)),
  rmst_by_arm = c(gee(values$rmst_by_arm, "identity"), observed(areas[1, ], areas[2, ])),
  rmst_difference = gee(rmst, "identity", adjusted),
  rmst_ratio = gee(rmst, "log", adjusted),
  cause_specific = list(effect = list(estimate = coef(cause_specific)[[1]], se = sqrt(vcov(cause_specific))[[1]]))
)
values$rmst_by_arm <- values$rmst_by_arm[with(data, order(time, either, arm)), , drop = FALSE]
versions <- function(packages) {
  c(list(R = as.character(getRversion())), sapply(packages, function(name) list(as.character(packageVersion(name)))))
}
write_json(list(
  versions = versions(c("survival", "prodlim", "geepack", "cmprsk")),
  results = list(pseudo_values = values, analyses = analyses),
  fine_gray = list(estimate = fine_gray$coef[[1]], se = sqrt(fine_gray$var)[[1]])
), file.path(folder, "transplant.json"), digits = NA, auto_unbox = TRUE, pretty = TRUE)

# The time lost to a cause is survfit's restricted mean time in that cause's state.
in_state <- function(part, cause, tau) {
  fit <- survfit(Surv(time, factor(event, 0:2)) ~ 1, part, influence = TRUE)
  summary(fit, rmean = tau)$table[as.character(cause), c("rmean", "se(rmean)")]
}
lost <- function(cause, tau) function(part) {
  n <- nrow(part)
  n * in_state(part, cause, tau)[[1]] - (n - 1) * sapply(seq_len(n), function(i) in_state(part[-i, ], cause, tau)[[1]])
}
by_arm <- function(cause, tau) {
  own <- sapply(split(data, data$arm), in_state, cause, tau)
  c(gee(within_groups(data$arm, lost(cause, tau)), "identity"), observed(own[1, ], own[2, ]))
}
time_lost <- within_groups(pooled, lost(1, 100))
write_json(list(
  versions = versions(c("survival", "geepack")),
  results = list(
    pseudo_values = list(posterior = time_lost),
    analyses = list(by_arm = by_arm(1, 100), rare_cause = by_arm(2, 72), adjusted = gee(time_lost, "identity", adjusted))
  )
), file.path(folder, "time_lost.json"), digits = NA, auto_unbox = TRUE, pretty = TRUE)
