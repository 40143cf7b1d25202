# Writes the R files that the tests open, from imputations.csv. Run it in this folder.
suppressMessages(library(mice))
long <- read.csv("imputations.csv", stringsAsFactors = TRUE)
imputed <- as.mids(long)
saveRDS(imputed, "mids.rds")
visits <- data.frame(
  town = c("Köln", NA, "Zürich"), seen = as.Date(c("2020-01-31", NA, "2021-06-01")),
  arm = factor(c("low", "high", NA), c("low", "high")), count = c(1L, NA, 3L), ok = c(TRUE, NA, FALSE)
)
visits$sex <- structure(c(1, 2, 9), labels = c(male = 1, female = 2), label = "Sex at birth",
                        na_values = 9, class = c("haven_labelled", "vctrs_vctr", "double"))
helper <- function(x) x + 1
copies <- complete(imputed, "all", include = TRUE)
save(helper, visits, copies, file = "objects.RData", compress = "xz")
