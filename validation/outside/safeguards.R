# Writes three trials, and what R makes of the checks and disclosures that keep a report from
# misleading. From the project's root: Rscript validation/outside/safeguards.R
folder <- dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE)))
source(file.path(folder, "common.R"))
save <- function(data, name) {
  write.csv(data, file.path(folder, name), row.names = FALSE, quote = FALSE)
  read(name)
}
effect <- function(estimate, variance) list(effect = list(estimate = estimate, se = sqrt(variance)))
cox <- function(data, terms = "arm") {
  fit <- coxph(reformulate(terms, "Surv(time, event == 1)"), data, control = exactly)
  effect(coef(fit)[[1]], vcov(fit)[1, 1])
}
pseudo <- function(data, points, terms = "arm") {
  fit <- gee(data, incidence_values(data, points), "cloglog", terms)
  c(effect(fit$beta[[2]], fit$vbeta[2, 2]), events_used = sum(data$event == 1 & data$time <= max(points)))
}

# The myeloid data. `site` and `block` are made up: two censored subjects have a site of their own,
# and twenty of arm B a block of their own.
myeloid <- with(myeloid, data.frame(id, arm = as.integer(trt == "B"), time = futime, event = death, sex, site = sex, block = sex))
myeloid[c("site", "block")] <- lapply(myeloid[c("site", "block")], as.character)
myeloid$site[which(myeloid$event == 0)[1:2]] <- "rare"
myeloid$block[which(myeloid$arm == 1)[1:20]] <- "lone"
myeloid <- save(myeloid, "myeloid.csv")
points <- default_points(myeloid)
default <- pseudo(myeloid, points)
stratified <- function(by) {
  term <- sprintf("strata(%s)", by)
  c(cox(myeloid, c("arm", term)), events_used = sum(myeloid$event[myeloid[[by]] != "lone"]),
    list(stratified_log_rank = chi_square(survdiff(reformulate(c("arm", term), "Surv(time, event)"), myeloid)$chisq)))
}
censoring <- coxph(Surv(time, event == 0 & time < max(points)) ~ sex, myeloid)

# A prior against the estimate from the data alone. `above` is its chance of exceeding its centre by so much.
disclosed <- function(centre, information, above, estimate) {
  se <- default$effect$se
  tail <- integrate(function(z) dnorm(z) * above(abs(estimate - centre) - se * z), -Inf, Inf, rel.tol = 1e-10)$value
  list(borrowing = list(trial_events = sum(myeloid$event), effective_events = information * se^2 * sum(myeloid$event),
                        information_share = information / (information + 1 / se^2), conflict_p_value = 2 * tail,
                        data_alone = wald(estimate, se, exp)))
}
normal <- function(centre, sd, estimate) disclosed(centre, 1 / sd^2, function(x) pnorm(-x / sd), estimate)
student <- function(x) dt(x / 0.15, 4) / 0.15
fisher <- integrate(function(x) numDeriv::grad(student, x)^2 / student(x), -30, 30, rel.tol = 1e-10, subdivisions = 1000)$value
priors <- list(
  published = normal(log(0.7), log(0.89 / 0.55) / 2 / qnorm(0.975), default$effect$estimate),
  reversed = normal(-0.36, 0.08, -default$effect$estimate),
  student = disclosed(0.1, fisher, function(x) pt(-x / 0.15, 4), default$effect$estimate)
)
priors$student$borrowing$parts <- list(list(df = 4))
early <- pseudo(myeloid, c(60, 120, 180))
on_page_1 <- function(prior) with(prior$borrowing, list(worth = effective_events, share = 100 * information_share))

# The lung trial, men against women, seen only every 180 days.
lung <- save(with(lung, data.frame(id = seq_along(time), arm = sex - 1, time = 180 * ceiling(time / 180), event = status - 1)), "visits.csv")
visits <- unique(default_points(lung))

# In the veteran trial the control curve has reached 0 by month 19. Month 12 has an event.
veteran <- read("veteran.csv")
area <- function(data, tau) summary(survfit(Surv(time, event) ~ 1, data), rmean = tau)$table[["rmean"]]
restricted <- function(tau) {
  n <- nrow(veteran)
  fit <- gee(veteran, matrix(n * area(veteran, tau) - (n - 1) * sapply(1:n, function(i) area(veteran[-i, ], tau))), "identity")
  c(effect(fit$beta[[2]], fit$vbeta[2, 2]), events_used = sum(veteran$event == 1 & veteran$time < tau),
    list(arms = lapply(0:1, function(arm) list(observed = list(estimate = area(veteran[veteran$arm == arm, ], tau))))))
}

# Simulated: the treatment raises the event's hazard by half, and the competing event's sixfold.
set.seed(1)
arm <- rep(0:1, 200)
onset <- cbind(rexp(400, 0.1 * 1.5^arm), rexp(400, 0.05 * 6^arm), runif(400, 5, 30))
crowded <- save(data.frame(id = 1:400, arm, time = round(apply(onset, 1, min), 2) + 0.01, event = c(1, 2, 0)[apply(onset, 1, which.min)]), "crowded.csv")

write("safeguards.json", c("survival", "prodlim", "geepack", "cmprsk", "numDeriv"),
  events = list(early = early, default = default, cox = c(cox(myeloid), events_used = sum(myeloid$event))),
  strata = list(by_sex = stratified("sex"), by_block = stratified("block")),
  eventless = cox(subset(myeloid, site != "rare"), c("arm", "site")),
  censoring = list(censoring_by_covariates = chi_square(censoring$score)),
  priors = priors,
  page_1 = list(published = on_page_1(priors$published), reversed = on_page_1(priors$reversed),
                early = list(used = early$events_used, events = sum(myeloid$event), unused = sum(myeloid$event) - early$events_used)),
  visits = list(cox = cox(lung), gee = c(pseudo(lung, visits), list(time_points = visits))),
  late = list(past_zero = restricted(24), at_an_event = restricted(12)),
  short = cox(read("ovarian.csv")),
  pooled = cox(transform(read("colon.csv"), arm = as.integer(rx != "Obs"))),
  crowded = competing_tests(crowded)
)
