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
expected <- list(
  cox = cox,
  survreg = list(aft = coef(life), se_cluster = sqrt(diag(vcov(life)))[1:3], shape = 1 / life$scale),
  kaplan_meier = list(time = entry$time, survival = entry$surv),
  version = paste(R.version.string, "with survival", packageVersion("survival"))
)
jsonlite::write_json(expected, "expected.json", digits = 12, auto_unbox = TRUE, pretty = TRUE)
