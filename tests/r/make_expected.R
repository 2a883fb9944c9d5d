# Writes synthetic rows and R's answers for them. Run in this folder: Rscript make_expected.R
library(survival)
set.seed(1)
assets <- 60
rows <- do.call(rbind, lapply(seq_len(assets), function(asset) {
  edges <- sort(sample(0:40, sample(3:6, 1)))  # whole numbers, so that many times are tied
  n <- length(edges) - 1
  load <- round(rnorm(n, 10, 2), 2)
  data.frame(asset, start = head(edges, -1), stop = edges[-1], load, wet = asset %% 2,
             event = rbinom(n, 1, plogis(0.4 * (load - 10))))
}))
write.csv(rows, "rows.csv", row.names = FALSE, quote = FALSE)

cox <- lapply(c(efron = "efron", breslow = "breslow"), function(ties) {
  plain <- coxph(Surv(start, stop, event) ~ load + wet, rows, ties = ties)
  robust <- update(plain, cluster = asset)
  hazard <- basehaz(plain, centered = FALSE)
  list(coef = coef(plain), se = sqrt(diag(vcov(plain))), se_cluster = sqrt(diag(vcov(robust))),
       loglik = plain$loglik[2], zph = cox.zph(plain)$table[, "chisq"],
       baseline = hazard$hazard[hazard$time %in% rows$stop[rows$event == 1]])
})

life <- survreg(Surv(stop, event) ~ load + wet, rows, cluster = asset)
entry <- survfit(Surv(start, stop, event) ~ 1, rows)

# Single lives with frequencies, a category, and failures found at inspections.
n <- 150
lives <- data.frame(load = round(rnorm(n, 10, 2), 2), count = sample(1:4, n, TRUE), site = seq_len(n) %% 12,
                    sleeper = sample(c("concrete", "steel", "wood"), n, TRUE))
age <- rweibull(n, 2.5, exp(3.5 - 0.08 * lives$load - 0.3 * (lives$sleeper == "wood")))
lives$event <- as.integer(age < 18)
lives$stop <- ceiling(10 * pmin(age, 18)) / 10
lives$passed <- ifelse(lives$event == 1 & seq_len(n) %% 3 > 0, 6 * floor(age / 6), NA)
lives$found <- ifelse(is.na(lives$passed), lives$stop, lives$passed + 6)
write.csv(lives, "lives.csv", row.names = FALSE, quote = FALSE, na = "")
each <- lives[rep(seq_len(n), lives$count), ]
at <- data.frame(load = 9, sleeper = "wood")

accelerated <- function(fit) {
  b10 <- predict(fit, at, type = "uquantile", p = 0.1, se.fit = TRUE)
  list(aft = coef(fit), se = sqrt(diag(vcov(fit)))[1:4], shape = 1 / fit$scale, loglik = fit$loglik[2],
       b10 = exp(b10$fit + c(0, -1, 1) * qnorm(0.975) * b10$se.fit))
}
lower <- with(each, ifelse(is.na(passed), stop, ifelse(passed == 0, NA, passed)))
upper <- ifelse(each$event == 1, each$found, NA)
interval <- Surv(lower, upper, type = "interval2") ~ load + sleeper
proportional <- coxph(Surv(stop, event) ~ load + sleeper, each)
curve <- survfit(proportional, at, conf.type = "log-log")
jackknife <- function(estimate) {
  refits <- sapply(unique(each$site), function(site) estimate(each[each$site != site, ]))
  sqrt(rowSums((refits - estimate(each))^2) * 11 / 12)
}
# With intervals, survreg's own clustered errors are not the sandwich of its likelihood: they are up
# to 13 % larger here. So we make that sandwich from numerical scores.
sandwich <- function(fit) {
  x <- model.matrix(~ load + sleeper, each)
  by_site <- function(v) {
    law <- function(f, t, ...) f(t, exp(-v[5]), exp(drop(x %*% v[1:4])), ...)
    alive <- function(t) law(pweibull, t, lower.tail = FALSE)
    chance <- with(each, ifelse(event == 0, alive(stop),
                                ifelse(is.na(passed), law(dweibull, stop), alive(passed) - alive(found))))
    rowsum(log(chance), each$site)
  }
  v <- c(coef(fit), log(fit$scale))
  scores <- apply(1e-5 * diag(5), 1, function(h) (by_site(v + h) - by_site(v - h)) / 2e-5)
  fit$var <- fit$var %*% crossprod(scores) %*% fit$var
  fit
}
single <- list(
  exact = accelerated(survreg(Surv(stop, event) ~ load + sleeper, lives, weights = count)),
  inspected = accelerated(survreg(interval, each)),
  inspected_cluster = accelerated(sandwich(survreg(interval, each))),
  cox = list(coef = coef(proportional), se = sqrt(diag(vcov(proportional))), loglik = proportional$loglik[2],
             se_cluster = sqrt(diag(vcov(update(proportional, cluster = site)))),
             survival = with(summary(curve, times = 8), c(surv, lower, upper)),
             median = unname(unlist(quantile(curve, 0.5)))),
  jackknife = list(
    weibull = jackknife(function(d) coef(survreg(Surv(stop, event) ~ load + sleeper, d))),
    cox = jackknife(function(d) coef(coxph(Surv(stop, event) ~ load + sleeper, d))))
)
expected <- list(
  cox = cox,
  single = single,
  survreg = list(aft = coef(life), se_cluster = sqrt(diag(vcov(life)))[1:3], shape = 1 / life$scale),
  kaplan_meier = list(time = entry$time, survival = entry$surv),
  version = paste(R.version.string, "with survival", packageVersion("survival"))
)
jsonlite::write_json(expected, "expected.json", digits = 12, auto_unbox = TRUE, pretty = TRUE)
