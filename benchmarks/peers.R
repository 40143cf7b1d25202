# The R side of benchmarks/peers.py: Rscript peers.R TASK FOLDER. Reads the folder's inputs, and
# writes the median CPU seconds and any numbers to compare to answer.json.
suppressMessages({ library(glmnet); library(mice); library(lme4); library(jsonlite) })
arguments <- commandArgs(TRUE)
inside <- function(name) file.path(arguments[2], name)
given <- read_json(inside("given.json"), simplifyVector = TRUE)
data <- as.data.frame(matrix(
  readBin(inside("data.bin"), "double", given$rows * length(given$names)), given$rows,
  byrow = TRUE, dimnames = list(NULL, given$names)
))
data[is.na(data)] <- NA
predictors <- grep("^x", names(data), value = TRUE)
x <- as.matrix(data[predictors])

tasks <- list(
  stacked = function() {
    fit <- cv.glmnet(x, data$y, family = given$family, lambda = given$lambdas, foldid = given$folds)
    as.vector(as.matrix(fit$glmnet.fit$beta))
  },
  cox = function() {
    y <- stratifySurv(survival::Surv(data$time, data$y), data$imputation)
    fit <- cv.glmnet(x, y, family = "cox", lambda = given$lambdas, foldid = given$folds)
    as.vector(as.matrix(fit$glmnet.fit$beta))
  },
  impute = function() {
    mice(data, m = 10, maxit = 10, method = "pmm", printFlag = FALSE)
    numeric()
  },
  bootstrap = function() {
    for (resample in 1:200) {
      filled <- complete(mice(data[sample(nrow(data), replace = TRUE), ], m = 1, printFlag = FALSE))
      path <- glmnet(as.matrix(filled[predictors]), filled$y)
      best <- which.min(nrow(data) * log(deviance(path)) + 2 * path$df)
      lm(reformulate(c("1", predictors[path$beta[, best] != 0]), "y"), filled)
    }
    numeric()
  },
  mixed = function() {
    formula <- reformulate(c(predictors, "(1 | cluster)"), "y")
    fits <- lapply(split(data, data$copy), function(copy) coef(summary(lmer(formula, copy)))[, 1])
    unname(rowMeans(do.call(cbind, fits)))
  }
)

seconds <- c()
while (length(seconds) < 5 && sum(seconds) < 10) {
  spent <- system.time(values <- tasks[[arguments[1]]]())
  seconds <- c(seconds, sum(spent[1:2]))
}
write_json(list(seconds = median(seconds), values = I(values)), inside("answer.json"),
           auto_unbox = TRUE, digits = NA)
