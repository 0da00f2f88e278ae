# Writes two simulated data sets and R's answers for them. Run in this folder: Rscript adjusted.R
# Needs clubSandwich, epitools, metafor and survival (Debian: r-cran-*).
suppressMessages({ library(epitools); library(metafor);  library(survival) })
options(warn = -1)
set.seed(1)

n <- 400
cohort <- data.frame(age = round(runif(n, 20, 70)), site = sample(c("east", "north", "west"), n, TRUE))
cohort$dose <- rbinom(n, 2, plogis((cohort$age - 45) / 20 + (cohort$site == "west") - 0.7))
cohort$exposed <- as.integer(cohort$dose > 0)
onset <- rexp(n, exp(-3.2 + 0.4 * cohort$dose + (cohort$age - 45) / 40 + 0.5 * (cohort$site == "west")))
leaves <- runif(n, 2, 15)
cohort$ill <- as.integer(onset < leaves)
cohort$years <- floor(pmin(onset, leaves) * 2) / 2 + 0.5
write.csv(cohort, "cohort.csv", row.names = FALSE)

# One case and one to four controls, and then a few sets with two cases.
sizes <- c(sample(2:5, 60, TRUE), rep(5, 6))
sets <- data.frame(set = rep(seq_along(sizes), sizes), place = sequence(sizes))
sets$case <- as.integer(sets$place <= ifelse(sets$set > 60, 2, 1))
sets$dose <- rbinom(nrow(sets), 2, plogis(-1 + 0.7 * sets$case + rnorm(66)[sets$set]))
sets$exposed <- as.integer(sets$dose > 0)
sets$weight <- round(rnorm(nrow(sets), 70 + 4 * sets$case, 10))
write.csv(sets[names(sets) != "place"], "sets.csv", row.names = FALSE)

answers <- data.frame()
keep <- function(name, estimate = NA, low = NA, high = NA, p = NA, homogeneity = NA) {
  answers <<- rbind(answers, data.frame(name, estimate, low, high, p, homogeneity))
}
keep_wald <- function(name, value, se, back = exp) {
  z <- qnorm(0.975)
  keep(name, back(value), back(value - z * se), back(value + z * se), 2 * pnorm(-abs(value / se)))
}
keep_fit <- function(name, fit, terms = "exposed", covariance = vcov(fit)) {
  for (term in terms) keep_wald(name, coef(fit)[[term]], sqrt(covariance[term, term]))
}

by_site <- function(values, arm) tapply(values[cohort$exposed == arm], cohort$site[cohort$exposed == arm], sum)
a <- by_site(cohort$ill, 1); b <- by_site(1 - cohort$ill, 1)
c <- by_site(cohort$ill, 0); d <- by_site(1 - cohort$ill, 0)
t1 <- by_site(cohort$years, 1); t0 <- by_site(cohort$years, 0)
for (measure in c("OR", "RR", "RD", "IRR", "IRD")) {
  fit <- if (startsWith(measure, "I")) rma.mh(x1i = a, x2i = c, t1i = t1, t2i = t0, measure = measure)
         else rma.mh(ai = a, bi = b, ci = c, di = d, measure = measure, correct = FALSE)
  back <- if (endsWith(measure, "D")) identity else exp
  # A difference's homogeneity is tested about the inverse-variance mean, as in a fixed-effects fit.
  if (measure == "RD") fit$QEp <- rma(ai = a, bi = b, ci = c, di = d, measure = "RD", method = "FE")$QEp
  if (measure == "IRD") fit$QEp <- rma(x1i = a, x2i = c, t1i = t1, t2i = t0, measure = "IRD", method = "FE")$QEp
  keep(paste("mh", measure), back(fit$beta[1]), back(fit$ci.lb), back(fit$ci.ub), fit$pval,
       if (measure == "OR") fit$TAp else fit$QEp)
}
mh <- mantelhaen.test(array(rbind(a, c, b, d), c(2, 2, 3)), correct = FALSE)
keep("mantelhaen.test", mh$estimate, mh$conf.int[1], mh$conf.int[2], mh$p.value)

tight <- glm.control(epsilon = 1e-14, maxit = 100)
logistic <- glm(ill ~ exposed + age + site, binomial, cohort, control = tight)
keep_fit("logistic", logistic)
doses <- c("factor(dose)1", "factor(dose)2")
keep_fit("logistic doses", glm(ill ~ factor(dose) + age + site, binomial, cohort, control = tight), doses)
modified <- glm(ill ~ exposed + age + site, poisson, cohort, control = tight)
robust <- clubSandwich::conf_int(modified, "CR2", cluster = seq_len(nrow(cohort)), coefs = "exposed")
keep("robust poisson", exp(robust$beta), exp(robust$CI_L), exp(robust$CI_U),
     2 * pt(-abs(robust$beta / robust$SE), robust$df))
keep_fit("poisson", glm(ill ~ exposed + age + site + offset(log(years)), poisson, cohort, control = tight))

mean_difference <- function(beta) {
  logistic$coefficients <- beta
  risk <- function(arm) mean(predict(logistic, transform(cohort, exposed = arm), type = "response"))
  risk(1) - risk(0)
}
beta <- coef(logistic)
slope <- sapply(seq_along(beta), function(i) {
  step <- replace(0 * beta, i, 1e-6)
  (mean_difference(beta + step) - mean_difference(beta - step)) / 2e-6
})
keep_wald("standardized", mean_difference(beta), sqrt(slope %*% vcov(logistic) %*% slope)[1], identity)

keep_fit("cox", coxph(Surv(years, ill) ~ exposed, cohort))
keep_fit("cox covariates", coxph(Surv(years, ill) ~ exposed + age + site, cohort))
keep_fit("cox strata", coxph(Surv(years, ill) ~ exposed + age + strata(site), cohort))
keep_fit("cox from zero", coxph(Surv(years - 0.5, ill) ~ exposed, cohort))
keep_fit("cox doses", coxph(Surv(years, ill) ~ factor(dose), cohort), doses)

keep_fit("clogit", clogit(case ~ exposed + strata(set), sets))
keep("clogit score", p = summary(clogit(case ~ exposed + strata(set), sets))$sctest[["pvalue"]])
keep_fit("clogit covariates", clogit(case ~ exposed + weight + strata(set), sets))
keep_fit("clogit doses", clogit(case ~ factor(dose) + strata(set), sets), doses)

cases <- tapply(cohort$ill, cohort$dose, sum)
keep("trend", p = prop.trend.test(cases, table(cohort$dose), c(0, 1, 2))$p.value)
keep("trend scores", p = prop.trend.test(cases, table(cohort$dose), c(0, 1, 5))$p.value)
rao <- function(fit) tail(anova(fit, test = "Rao")[["Pr(>Chi)"]], 1)
keep("trend rates", p = rao(glm(ill ~ dose + offset(log(years)), poisson, cohort, control = tight)))
keep("trend rates strata", p = rao(glm(ill ~ site + dose + offset(log(years)), poisson, cohort, control = tight)))
keep("trend strata", p = summary(clogit(case ~ dose + strata(set), sets))$sctest[["pvalue"]])

direct <- ageadjust.direct(a + c, t1 + t0, stdpop = c(5000, 3000, 500))
keep("direct", direct[["adj.rate"]], direct[["lci"]], direct[["uci"]])
exact <- poisson.test(c(sum(a), sum(c)), c(sum(t1), sum(t0)))
keep("exact rate ratio", exact$estimate, exact$conf.int[1], exact$conf.int[2])

write.csv(answers, "adjusted.csv", row.names = FALSE)
