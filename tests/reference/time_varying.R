# Writes time_varying.csv from followed.csv. Run in this folder: Rscript time_varying.R
# Needs survival (Debian: r-cran-survival).
library(survival)

d <- read.csv("followed.csv")
d <- transform(d, id = seq_len(nrow(d)), years = exit - entry, wait = treated - entry)
d <- d[d$years > 0, ]
pieces <- tmerge(d[c("id", "sex")], d, id = id, cases = event(years, died), exposed = tdc(wait))

cox <- function(what, formula) {
  fit <- coxph(formula, pieces, control = coxph.control(eps = 1e-11))
  data.frame(what, value = exp(coef(fit)[[1]]), error = sqrt(vcov(fit)[1, 1]))
}
# survdiff takes no delayed entry. The log-rank test is Mantel and Haenszel's over the risk sets.
sets <- do.call(rbind, lapply(unique(pieces$tstop[pieces$cases == 1]), function(t) {
  at_risk <- pieces[pieces$tstart < t & t <= pieces$tstop, ]
  if (nrow(at_risk) > 1) with(at_risk, data.frame(t, exposed, case = cases == 1 & tstop == t))
}))
score <- unname(mantelhaen.test(xtabs(~ exposed + case + t, sets), correct = FALSE)$statistic)
curve <- summary(survfit(Surv(years, died) ~ 1, d), times = 5)
write.csv(rbind(
  cox("cox", Surv(tstart, tstop, cases) ~ exposed),
  cox("adjusted", Surv(tstart, tstop, cases) ~ exposed + sex),
  data.frame(what = "logrank", value = score, error = NA),
  data.frame(what = "by sex", value = survdiff(Surv(years, died) ~ sex, d)$chisq, error = NA),
  data.frame(what = "risk", value = 1 - curve$surv, error = curve$std.err)
), "time_varying.csv", row.names = FALSE, na = "")
