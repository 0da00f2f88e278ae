# R's side of models.py: Rscript models.R WORK FILE ROWS COLUMNS...
# It prints its best time, then the figures that the two sides must agree on.
suppressPackageStartupMessages({library(survival); library(survey)})
arguments <- commandArgs(TRUE)
n <- as.integer(arguments[3])
columns <- arguments[-(1:3)]
d <- setNames(as.data.frame(matrix(readBin(arguments[2], "double", n * length(columns)), n)), columns)
model <- function(left, more = "") as.formula(paste(left, "~ x + z0 + z1 + z2 + z3 + z4", more))
design <- function() svydesign(~unit, strata = ~region, weights = ~w, data = d, nest = TRUE)
of_x <- function(fit) c(coef(fit)[["x"]], sqrt(vcov(fit)["x", "x"]))
work <- switch(arguments[1],
  logistic = function() of_x(glm(model("y"), binomial, d)),
  poisson = function() of_x(glm(model("y", "+ offset(log(t))"), poisson, d)),
  cox = function() of_x(coxph(model("Surv(t, y)"), d, control = coxph.control(timefix = FALSE))),
  clogit = function() of_x(clogit(model("y", "+ strata(set)"), d)),
  categories = function() of_x(glm(y ~ x + z0 + factor(kind), binomial, d)),
  prevalence = function() { m <- svymean(~y, design()); c(coef(m), SE(m)) },
  domains = function() { m <- svyby(~y, ~domain, design(), svymean); c(m$y[1], m$se[1]) },
  survey = function() of_x(svyglm(y ~ x + z0 + z1 + z2 + z3, design(), family = quasibinomial)),
  survfit = function() {
    m <- summary(survfit(Surv(t, y) ~ x, d), times = 1)
    c(-diff(m$surv), sqrt(sum(m$std.err^2)))
  }
)
times <- c()
while (sum(times) < 3 && length(times) < 5) times <- c(times, system.time(figures <- work())[["elapsed"]])
cat(format(c(min(times), figures), digits = 12), "\n")
