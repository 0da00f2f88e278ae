# The packaged NHANES data by R's survey package.
# Run from this folder: Rscript nhanes.R
suppressPackageStartupMessages(library(survey))

d <- read.csv("../../pandas_epi/datasets/nhanes.csv")
d$female <- as.integer(d$sex == 2)
d$age_group <- factor(d$age_group, labels = c("0-19", "20-39", "40-59", "60+"))
d$race <- factor(d$race, labels = c("Hispanic", "white", "black", "other"))
d$y <- d$high_cholesterol
declare <- function(d) {
  all <- svydesign(~unit, strata = ~stratum, weights = ~weight, data = d, nest = TRUE)
  subset(all, !is.na(y))
}
s <- declare(d)

rows <- list()
keep <- function(name, ...) {
  figures <- sapply(list(...), as.numeric)
  rows[[length(rows) + 1]] <<- data.frame(name, figure = names(figures), value = unname(figures))
}

domains <- list(
  "everyone" = s,
  "black, 60+" = subset(s, race == "black" & age_group == "60+"),
  "other, 60+" = subset(s, race == "other" & age_group == "60+")
)
control <- glm.control(1e-14, 100)
for (name in names(domains)) {
  own <- domains[[name]]
  m <- svymean(~y, own, deff = "replace")
  logit <- confint(svyciprop(~y, own, method = "xlogit"))
  beta <- confint(svyciprop(~y, own, method = "beta"))
  keep(name, total = nrow(own), cases = sum(own$variables$y), dof = degf(own), estimate = coef(m),
       design_effect = deff(m), logit_low = logit[1], logit_high = logit[2],
       korn_graubard_low = beta[1], korn_graubard_high = beta[2])
}

# By default svyglm also takes the model's terms from the degrees of freedom.
compare <- function(name, formula, family, back = exp) {
  m <- svyglm(formula, s, family = family, control = control)
  limits <- back(coef(m)["female"] + c(-1, 1) * qt(0.975, degf(s)) * SE(m)["female"])
  keep(name, estimate = back(coef(m)["female"]), conf_low = limits[1], conf_high = limits[2])
}
compare("prevalence_ratio", y ~ female, quasipoisson)
compare("odds_ratio", y ~ female, quasibinomial)
compare("risk_difference", y ~ female, gaussian, identity)
compare("adjusted prevalence_ratio", y ~ female + age_group + race, quasipoisson)
compare("adjusted odds_ratio", y ~ female + age_group + race, quasibinomial)

for (name in c("sex", "race")) {
  m <- svychisq(reformulate(c(name, "y")), s)
  keep(paste("rao-scott", name), statistic = m$statistic, dof = m$parameter[1],
       denominator_dof = m$parameter[2], p_value = m$p.value)
}

adults <- svyby(~y, ~age_group, subset(s, age_group != "0-19"), svymean, covmat = TRUE)
m <- svycontrast(adults, prop.table(c(77670, 72816, 45364)))
keep("standardized", estimate = coef(m), error = SE(m))

for (way in c("remove", "adjust", "average")) {
  options(survey.lonely.psu = way)
  own <- declare(subset(d, stratum != 75 | unit != 2))
  m <- svymean(~y, own)
  keep(paste("lonely", way), estimate = coef(m), dof = degf(own), error = SE(m))
}
write.csv(do.call(rbind, rows), "nhanes.csv", row.names = FALSE)
