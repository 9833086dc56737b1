# Writes four real trials from R's survival package, and what survival, prodlim and geepack make
# of them. From the project's root: Rscript validation/outside/regenerate.R
suppressMessages({
  library(survival)
  library(prodlim)
  library(geepack)
  library(jsonlite)
})
folder <- dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE)))

randomised <- subset(pbc, !is.na(trt))
trials <- list(
  # Heavy ties: 137 subjects on whole months.
  veteran = list(points = 4, covariates = c("karno", "cell"), stratum = "prior", data = with(veteran, data.frame(
    arm = trt - 1, time = ceiling(time / 30), event = status, karno, cell = as.character(celltype), prior
  ))),
  # A small sample: 26 subjects.
  ovarian = list(points = 3, covariates = "residual", stratum = "ecog", data = with(ovarian, data.frame(
    arm = rx - 1, time = futime, event = fustat, residual = c("no", "yes")[resid.ds], ecog = ecog.ps
  ))),
  # Heavy censoring: the first serious infection, in 44 of 128.
  cgd = list(points = 5, covariates = c("age", "inheritance"), stratum = "region", data = with(cgd0, data.frame(
    arm = treat, time = ifelse(is.na(etime1), futime, etime1), event = as.integer(!is.na(etime1)),
    age, inheritance = c("x_linked", "autosomal")[inherit], region = hos.cat
  ))),
  # Deaths, with transplants censored.
  pbc = list(points = 5, covariates = c("albumin", "oedema"), stratum = "sex", data = with(randomised, data.frame(
    arm = 2 - trt, time, event = as.integer(status == 2), albumin,
    oedema = c("none", "responsive", "resistant")[2 * edema + 1], sex = as.character(sex)
  )))
)

rows <- function(...) unname(apply(cbind(...), 1, as.list))

cox <- function(trial, ties, terms) {
  fit <- coxph(reformulate(terms, "Surv(time, event)"), trial$data, ties = ties,
               control = coxph.control(eps = 1e-11, toler.chol = 1e-13))
  table <- summary(fit)$coefficients
  limits <- confint(fit)
  trend <- cox.zph(fit)$table
  list(
    coefficients = rows(estimate = table[, 1], se = table[, 3], lower = limits[, 1],
                        upper = limits[, 2], p_value = table[, 5]),
    proportional_hazards = lapply(unname(trend[, "chisq"]), function(x) list(test = list(statistic = x)))
  )
}

gee <- function(trial, values, structure) {
  k <- ncol(values)
  long <- trial$data[rep(seq_len(nrow(values)), each = k), ]
  long$point <- factor(rep(seq_len(k), nrow(values)))
  long$failure <- 1 - c(t(values))
  formula <- reformulate(c("arm", trial$covariates, "point"), "failure")
  start <- c(log(-log(mean(values))), rep(0, ncol(model.matrix(formula, long)) - 1))
  solve <- function(start, corstr) {
    geese(formula, id = id, data = long, family = gaussian, mean.link = "cloglog", corstr = corstr,
          b = start, control = geese.control(epsilon = 1e-12, maxit = 500, jack = TRUE))
  }
  fit <- solve(solve(start, "independence")$beta, structure)
  stopifnot(fit$error == 0)
  setNames(list(
    list(coefficients = rows(estimate = fit$beta, se = sqrt(diag(fit$vbeta)))),
    list(coefficients = rows(se = sqrt(diag(fit$vbeta.ajs))))
  ), paste0(c("gee_", "jackknife_"), structure))
}

describe <- function(data) {
  curves <- summary(survfit(Surv(time, event) ~ arm, data, conf.type = "log-log"))$table
  list(
    log_rank = list(statistic = survdiff(Surv(time, event) ~ arm, data)$chisq),
    censoring_by_arm = list(statistic = survdiff(Surv(time, 1 - event) ~ arm, data)$chisq),
    arms = lapply(1:2, function(arm) list(
      n = curves[arm, "records"], events = curves[arm, "events"],
      median = list(estimate = curves[arm, "median"], lower = curves[arm, "0.95LCL"], upper = curves[arm, "0.95UCL"])
    ))
  )
}

packages <- c("survival", "prodlim", "geepack")
versions <- c(list(R = as.character(getRversion())), sapply(packages, function(name) list(as.character(packageVersion(name)))))

for (name in names(trials)) {
  trial <- trials[[name]]
  # In the order in which pgmm holds subjects, so that the pseudo-observations line up.
  sorted <- trial$data[order(trial$data$time, trial$data$event), ]
  data <- trial$data <- cbind(id = seq_len(nrow(sorted)), sorted)
  write.csv(data[order(data$arm, -data$id), ], file.path(folder, paste0(name, ".csv")), row.names = FALSE, quote = FALSE)

  points <- unname(quantile(data$time[data$event == 1], seq_len(trial$points) / (trial$points + 1)))
  points <- signif(points, 14) # quantile() can land a rounding error below an event time.
  values <- unname(unclass(jackknife(prodlim(Hist(time, event) ~ 1, data), times = points)))
  adjusted <- c("arm", trial$covariates)
  analyses <- c(
    list(cox_efron = cox(trial, "efron", adjusted), cox_breslow = cox(trial, "breslow", adjusted),
         cox_strata = cox(trial, "efron", c(adjusted, sprintf("strata(%s)", trial$stratum)))),
    unlist(lapply(c("independence", "exchangeable", "ar1"), function(each) gee(trial, values, each)), recursive = FALSE)
  )
  analyses$gee_independence$time_points <- points
  result <- list(
    versions = versions,
    results = list(endpoints = list(os = describe(data)), pseudo_values = list(gee_independence = values), analyses = analyses)
  )
  write_json(result, file.path(folder, paste0(name, ".json")), digits = NA, auto_unbox = TRUE, na = "null", pretty = TRUE)
}
