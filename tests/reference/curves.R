# Medians, log-rank tests and standardised rates in samples, by R's survey and survival packages.
# Run from this folder, after designs.R: Rscript curves.R
suppressPackageStartupMessages({library(survey); library(survival)})
d <- read.csv("design_rows.csv")
d$untied <- d$exit + seq_len(nrow(d)) / 1024
d$id <- paste(d$region, d$unit)

rows <- list()
keep <- function(design, group, what, value, error = NA, low = NA, high = NA) {
  rows[[length(rows) + 1]] <<- data.frame(design, group, what, value = c(unname(value)), error = c(unname(error)), low, high)
}
designs <- list(
  weights = svydesign(~1, weights = ~w, data = d),
  cluster = svydesign(~unit, weights = ~w, data = d),
  nested = svydesign(~unit, strata = ~region, weights = ~w, data = d, nest = TRUE),
  fpc = svydesign(~unit, strata = ~region, weights = ~w, fpc = ~population, data = d, nest = TRUE)
)
for (name in names(designs)) {
  whole <- designs[[name]]
  keep(name, "all", "svylogrank", svylogrank(Surv(untied, died) ~ x, whole, method = "score")[["Chisq"]])
  for (group in c("a", "b")) {
    s <- subset(whole, g == group)
    totals <- svytotal(~I(died * (level == "p")) + I(died * (level == "q")) + I(died * (level == "r")) +
      I(exit * (level == "p")) + I(exit * (level == "q")) + I(exit * (level == "r")), s)
    names(totals) <- c("dp", "dq", "dr", "tp", "tq", "tr")
    m <- svycontrast(totals, quote(0.5 * dp / tp + 0.3 * dq / tq + 0.2 * dr / tr))
    keep(name, group, "standardized_rate", coef(m), SE(m))

    # svylogrank takes no strata or late entry. It tests the total of the null model's scores.
    null <- coxph(Surv(entry, exit, died) ~ level + strata(x), s$variables, weights = w, ties = "breslow", iter.max = 0)
    m <- svytotal(residuals(null, "score", weighted = FALSE), s)
    keep(name, group, "scores", coef(m) %*% solve(vcov(m), coef(m)))
  }
}

median_of <- function(name, group, formula, data) {
  m <- summary(survfit(formula, data, conf.type = "log-log"))$table
  keep(name, group, "median", m[["median"]], NA, m[["0.95LCL"]], m[["0.95UCL"]])
}
for (group in unique(d$id)) {
  s <- d[d$id == group, ]
  median_of("tied", group, Surv(t, died) ~ 1, s)
  median_of("untied", group, Surv(untied, fate > 0) ~ 1, s)
  median_of("entry", group, Surv(entry, exit, died) ~ 1, s)
}
for (group in c("a", "b")) {
  m <- survfit(Surv(untied, died) ~ 1, d[d$g == group, ], weights = w)
  keep("weighted", group, "median", summary(m)$table[["median"]])
}
write.csv(do.call(rbind, rows), "curves.csv", row.names = FALSE)
