# Small tables from textbooks and papers, by the R package that the tests or the manual name.
# Run from this folder: Rscript textbook.R
suppressPackageStartupMessages({library(brglm2); library(Epi); library(epiR); library(epitools); library(metafor)})

rows <- list()
keep <- function(name, ...) {
  figures <- sapply(list(...), as.numeric)
  rows[[length(rows) + 1]] <<- data.frame(name, figure = names(figures), value = unname(figures))
}
interval <- function(name, x) keep(name, estimate = x[[1]], conf_low = x[[2]], conf_high = x[[3]])
control <- glm.control(1e-14, 100)

# A diagnostic test.
for (method in c("exact", "wilson")) {
  found <- epi.tests(as.table(matrix(c(670, 202, 74, 640), 2, byrow = TRUE)), method = method)$detail
  for (name in c("se", "sp", "pv.pos", "pv.neg", "lr.pos", "lr.neg", "diag.or")) {
    interval(paste(method, name), found[found$statistic == name, c("est", "lower", "upper")])
  }
}

# Rothman and Keller's study of oral cancer.
oral <- data.frame(a = c(0, 1, 0, 1), b = c(0, 0, 1, 1), y = rep(1:0, each = 4))
oral <- oral[rep(1:8, c(3, 6, 8, 225, 20, 12, 18, 166)), ]
m <- glm(y ~ a * b, binomial, oral, control = control)
found <- epi.interaction(m, coef = 2:4, param = "product")
for (name in c("reri", "apab", "s")) interval(paste("oral", name), found[[name]])
interval("oral product", exp(c(coef(m)[4], confint.default(m)[4, ])))
keep("oral test", p_value = coef(summary(m))[4, 4])
m <- glm(y ~ factor(a + 2 * b), binomial, oral, control = control)
for (i in 1:3) interval(paste("oral", c("a", "b", "both")[i]), exp(c(coef(m)[i + 1], confint.default(m)[i + 1, ])))

# Down syndrome in fifth births, from Fleiss.
found <- ageadjust.direct(
  c(0, 8, 63, 112, 262, 295), c(327, 30666, 123419, 149919, 104088, 34392),
  stdpop = c(319933, 931318, 786511, 488235, 237863, 61313)
)
interval("down", 1e5 * found[2:4])

# The University Group Diabetes Program, in two age groups.
ugdp <- function(measure) rma.mh(c(8, 22), c(98, 76), c(5, 16), c(115, 69), measure = measure, level = 90, correct = FALSE)
interval("ugdp risk_difference", with(unclass(ugdp("RD")), c(beta, ci.lb, ci.ub)))
interval("ugdp risk_ratio", exp(with(unclass(ugdp("RR")), c(beta, ci.lb, ci.ub))))
m <- ugdp("OR")
interval("ugdp odds_ratio", exp(c(m$beta, m$ci.lb, m$ci.ub)))
keep("ugdp tests", tarone = m$TA, mantel_haenszel = m$MH)

# Firth's regression, on the log scale. For one table, the penalised likelihood is the plain one
# with a half added to each cell, so glm can profile it.
for (cells in list(c(0, 30, 70, 126), c(7, 27, 1, 33))) {
  x <- 1:0
  y <- matrix(cells, 2, byrow = TRUE)
  m <- glm(y ~ x, binomial, method = "brglmFit", type = "AS_mean", epsilon = 1e-12, maxit = 500)
  lost <- function(b) deviance(glm(I(y + 0.5) ~ 1, quasibinomial, offset = b * x, control = glm.control(1e-12, 100)))
  limit <- function(span) uniroot(function(b) lost(b) - qchisq(0.95, 1), coef(m)["x"] + span, tol = 1e-12)$root
  keep(paste(c("firth", cells), collapse = " "), estimate = coef(m)["x"], conf_low = limit(c(-6, 0)),
       conf_high = limit(c(0, 6)), p_value = pchisq(lost(0), 1, lower.tail = FALSE), error = sqrt(vcov(m)["x", "x"]))
}

# Three people, split by age and period.
entry <- c(1999, 2003.5, 1998)
people <- Lexis(entry = list(period = entry, age = c(48.5, 50, 57.25)), exit = list(period = c(2005.5, 2006.5, 2002)),
                exit.status = c(1, 0, 1), entry.status = 0)
pieces <- splitLexis(splitLexis(people, seq(45, 60, 5), "age"), seq(1995, 2005, 5), "period")
for (i in seq_len(nrow(pieces))) {
  keep(paste("piece", i), person = pieces$lex.id[i], age = timeBand(pieces, "age", "left")[i],
       period = timeBand(pieces, "period", "left")[i], cases = pieces$lex.Xst[i], time = pieces$lex.dur[i])
}

keep("oswego fisher.test", conf_high = fisher.test(matrix(c(43, 3, 11, 18), 2))$conf.int[2])
write.csv(do.call(rbind, rows), "textbook.csv", row.names = FALSE)
