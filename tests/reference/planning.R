# Writes planning.csv and planning_surveys.csv. Run in this folder: Rscript planning.R
# Needs epiR (Debian: r-cran-epir).
suppressMessages(library(epiR))

one_comparison <- function(baseline, effect, ratio, power, conf_level) {
  # The r of epi.sscohortc is the exposed for each unexposed person.
  cohort <- epi.sscohortc(
    irexp1 = baseline * effect, irexp0 = baseline, n = NA, power = power, r = 1 / ratio,
    conf.level = conf_level, nfractional = TRUE
  )
  case_control <- epi.sscc(
    OR = effect, p0 = baseline, n = NA, power = power, r = ratio, conf.level = conf_level,
    nfractional = TRUE
  )
  equal_arms <- power.prop.test(150, baseline, baseline * effect, 1 - conf_level)
  data.frame(
    baseline, effect, ratio, power, conf_level, n_exposed = cohort$n.exp1,
    n_unexposed = cohort$n.exp0, n_cases = case_control$n.case,
    n_controls = case_control$n.control, power_of_300 = equal_arms$power
  )
}
grid <- expand.grid(
  baseline = c(0.02, 0.3), effect = c(0.5, 2.5), ratio = c(0.5, 1, 4), power = c(0.8, 0.95),
  conf_level = c(0.95, 0.99)
)
write.csv(do.call(rbind, do.call(Map, c(one_comparison, grid))), "planning.csv", row.names = FALSE)

one_survey <- function(prevalence, margin, population) {
  size <- epi.sssimpleestb(
    N = population, Py = prevalence, epsilon = margin, error = "absolute", se = 1, sp = 1,
    nfractional = TRUE
  )
  data.frame(prevalence, margin, population, n_total = size)
}
grid <- expand.grid(prevalence = c(0.1, 0.5), margin = c(0.02, 0.05), population = c(1000, 1e6))
write.csv(do.call(rbind, do.call(Map, c(one_survey, grid))), "planning_surveys.csv", row.names = FALSE)
