# Tests of tables with more than two columns, in the packaged NHANES data.
# Run from this folder: Rscript crosstabs.R
suppressPackageStartupMessages(library(survey))

d <- read.csv("../../pandas_epi/datasets/nhanes.csv")
d$band <- as.integer(factor(d$age_group))
# A domain with an empty cell, and one without the first column.
d$gapped <- !(d$race == 4 & d$band == 2)
d$adult <- d$band > 1

rows <- list()
keep <- function(name, test) {
  figures <- c(statistic = test$statistic[[1]], dof = test$parameter[[1]], p_value = test$p.value[[1]])
  if (length(test$parameter) == 2) figures["denominator_dof"] <- test$parameter[[2]]
  rows[[length(rows) + 1]] <<- data.frame(name, figure = names(figures), value = unname(figures))
}

# A few hundred rows, so that the p values are not all 0.
few <- d[seq(1, nrow(d), by = 20), ]
keep("pearson", chisq.test(table(few$race, few$band)))
keep("strata", mantelhaen.test(table(few$race, few$band, few$stratum)))
keep("strata, two rows", mantelhaen.test(table(few$sex, few$band, few$stratum)))

s <- svydesign(~unit, strata = ~stratum, weights = ~weight, data = d, nest = TRUE)
keep("survey", svychisq(~ race + band, s))
keep("survey, two rows", svychisq(~ sex + band, s))
keep("survey, empty cell", svychisq(~ race + band, subset(s, gapped)))
keep("survey, adults", svychisq(~ race + band, subset(s, adult)))
keep("weights", svychisq(~ race + band, svydesign(~1, weights = ~weight, data = few)))

result <- do.call(rbind, rows)
result$value <- sprintf("%.15g", result$value)
write.csv(result, "crosstabs.csv", row.names = FALSE)
