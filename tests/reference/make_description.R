# Rscript tests/reference/make_description.R, from the repository's root.
suppressMessages({library(mice); library(survey); library(jsonlite)})
here <- "tests/reference/"
write.csv(airquality, paste0(here, "airquality.csv"), row.names = FALSE, na = "")

long <- read.csv(paste0(here, "imputations.csv"), stringsAsFactors = TRUE)
imputed <- as.mids(long)
candidates <- setdiff(names(imputed$data), c("y", "event"))
families <- list(y = gaussian(), event = binomial())
control <- glm.control(epsilon = 1e-14)
alone <- function(outcome) do.call(rbind, lapply(candidates, function(name) {
  fits <- lapply(complete(imputed, "all"), function(each)
    glm(reformulate(name, outcome), families[[outcome]], each, control = control))
  summary(pool(fits))[-1, c("term", "estimate", "std.error", "df", "p.value")]
}))
complete_case <- function(outcome) {
  fit <- glm(reformulate(candidates, outcome), families[[outcome]], imputed$data, control = control)
  list(rows = nobs(fit), estimate = coef(fit)[-1], std_error = sqrt(diag(vcov(fit)))[-1])
}

nhanes <- read.csv(paste0(here, "nhanes.csv.gz"))
nhanes$score <- seq_len(nrow(nhanes)) %% 97 + nhanes$WTMEC2YR / 1000
design <- svydesign(~SDMVPSU, strata = ~SDMVSTRA, weights = ~WTMEC2YR, nest = TRUE, data = nhanes)
cases <- subset(design, HI_CHOL == 1)
weighted <- list(
  mean = coef(svymean(~score, cases)), sd = sqrt(coef(svyvar(~score, cases))),
  quartiles = coef(svyquantile(~score, cases, c(0.25, 0.5, 0.75), qrule = "math")),
  shares = coef(svymean(~factor(race), cases)), counts = as.vector(table(cases$variables$race))
)

outcomes <- setNames(nm = names(families))
write_json(
  list(unadjusted = lapply(outcomes, alone), complete_case = lapply(outcomes, complete_case),
       weighted = weighted),
  paste0(here, "description.json"), digits = 12, auto_unbox = TRUE
)
