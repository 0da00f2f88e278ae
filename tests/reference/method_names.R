# Each interval that docs/intervals.md names in epitools or epiR, on one table.
# Run from this folder: Rscript method_names.R
suppressPackageStartupMessages({library(epiR); library(epitools)})

rows <- list()
keep <- function(measure, method, theirs, limits) {
  limits <- as.numeric(unlist(limits))
  rows[[length(rows) + 1]] <<- data.frame(measure, method, theirs, conf_low = limits[1], conf_high = limits[2])
}
ends <- c("lower", "upper")

# 4 cases in 148 people, in 148 years, or where 3.3 were expected. epi.smr takes at most 5.
keep("risk", "wilson", "binom.wilson", binom.wilson(4, 148)[ends])
keep("risk", "exact", "binom.exact", binom.exact(4, 148)[ends])
keep("risk", "wald", "binom.approx", binom.approx(4, 148)[ends])
for (method in c("wilson", "exact")) {
  keep("risk", method, "epi.conf", epi.conf(cbind(4, 148), ctype = "prevalence", method = method)[ends])
}
keep("rate", "exact", "pois.exact", pois.exact(4, 148)[ends])
keep("rate", "wald", "pois.approx", pois.approx(4, 148)[ends])
keep("rate", "exact", "epi.conf", epi.conf(cbind(4, 148), ctype = "inc.rate", method = "exact")[ends])
keep("standardized_ratio", "mid-p", "epi.smr", epi.smr(4, 3.3, method = "mid.p")[ends])

oswego <- matrix(c(43, 11, 3, 18), 2, byrow = TRUE)
keep("risk_ratio", "wald", "riskratio", riskratio(oswego, method = "wald", rev = "both")$measure[2, ends])
for (pair in list(c("wald", "wald"), c("exact", "fisher"), c("mid-p", "midp"))) {
  keep("odds_ratio", pair[1], "oddsratio", oddsratio(oswego, method = pair[2], rev = "both")$measure[2, ends])
}
found <- epi.2by2(as.table(oswego), method = "cohort.count", units = 1)$massoc.detail
keep("risk_ratio", "wald", "RR.strata.wald", found$RR.strata.wald[ends])
keep("odds_ratio", "wald", "OR.strata.wald", found$OR.strata.wald[ends])
keep("odds_ratio", "cornfield", "OR.strata.score", found$OR.strata.score[ends])
keep("odds_ratio", "exact", "OR.strata.mle", found$OR.strata.mle[ends])
keep("risk_difference", "wald", "ARisk.strata.wald", found$ARisk.strata.wald[ends])

timed <- matrix(c(41, 28010, 15, 19017), 2, byrow = TRUE)
for (pair in list(c("wald", "wald"), c("mid-p", "midp"))) {
  keep("rate_ratio", pair[1], "rateratio", rateratio(timed[2:1, ], method = pair[2])$measure[2, ends])
}
found <- epi.2by2(as.table(timed), method = "cohort.time", units = 1)$massoc.detail
keep("rate_ratio", "exact", "IRR.strata.wald", found$IRR.strata.wald[ends])
keep("rate_difference", "wald", "ARate.strata.wald", found$ARate.strata.wald[ends])
write.csv(do.call(rbind, rows), "method_names.csv", row.names = FALSE)
