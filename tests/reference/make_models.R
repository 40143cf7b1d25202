# Writes models.csv, nhanes.csv.gz and models.json: Rscript tests/reference/make_models.R
# One simulated survey with an outcome of each kind. Imputation 0 is the original.
suppressMessages({
  library(MASS); library(nnet); library(sandwich); library(lme4); library(survey); library(splines)
  library(glmnet); library(mice); library(jsonlite)
})
options(survey.lonely.psu = "adjust")
folder <- dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE)))
set.seed(18)
n <- 300
m <- 3
data <- data.frame(
  x1 = round(rnorm(n), 2), x2 = round(rnorm(n, 50, 10), 1), flag = rbinom(n, 1, 0.4),
  group = factor(sample(c("a", "b", "c"), n, TRUE)), site = rep(1:30, each = 10),
  years = round(runif(n, 0.5, 4), 1)
)
# Strata of two and three PSUs, and one of a single PSU. The PSUs' numbers repeat across strata.
sizes <- c(rep(2, 7), rep(3, 5), 1)
data$stratum <- rep(seq_along(sizes), sizes)[data$site]
data$psu <- sequence(sizes)[data$site]
data$w <- round(runif(n, 50, 400) * (1 + data$flag))
data$adult <- as.integer(runif(n) < 0.8 & !data$site %in% c(1, 3, 4, 15))
eta <- with(data, 0.7 * x1 - 0.04 * (x2 - 50) + 0.6 * (group == "c") + rnorm(30, 0, 0.8)[site])
data$amount <- round(eta + 0.5 * data$x1^2 + rnorm(n), 2)
data$ill <- as.integer(eta + rlogis(n) > 0.5)
data$visits <- rnbinom(n, size = 2, mu = data$years * exp(eta / 2))
data$rating <- findInterval(eta + rlogis(n), c(-1, 0.3, 1.5)) + 1
event <- 12 * rexp(n) / exp(eta)
data$time <- ceiling(pmin(event, 20))
data$status <- as.integer(event <= 20)
for (name in c("x1", "group")) data[[name]][runif(n) < 0.2] <- NA
imputed <- mice(data, m = m, printFlag = FALSE)
long <- complete(imputed, "long", include = TRUE)
write.csv(long[c(".imp", names(data))], file.path(folder, "models.csv"), row.names = FALSE, na = "",
          quote = FALSE)
frames <- complete(imputed, "all")

# `fit` gives one imputation's coefficients and covariance, and mice pools them.
rubin <- function(fit, df = Inf, among = frames) {
  fits <- lapply(among, fit)
  pooled <- lapply(seq_along(fits[[1]][[1]]), function(j) {
    pool.scalar(sapply(fits, function(f) f[[1]][j]), sapply(fits, function(f) f[[2]][j, j]),
                n = df + 1, k = 1)
  })
  list(estimate = sapply(pooled, `[[`, "qbar"), std_error = sqrt(sapply(pooled, `[[`, "t")),
       df = sapply(pooled, `[[`, "df"))
}
model <- function(outcome) as.formula(paste(outcome, "~ x1 + x2 + flag + group"))
exact <- glm.control(epsilon = 1e-14, maxit = 100)
answers <- list()
counts <- function(f) glm(update(model("visits"), . ~ . + offset(log(years))), poisson, f, control = exact)
answers$poisson <- rubin(function(f) list(coef(g <- counts(f)), vcovHC(g, "HC1")), n - 6)
answers$poisson_clusters <- rubin(function(f) list(coef(g <- counts(f)), vcovCL(g, f$site)))
answers$risk_ratio <- rubin(function(f) {
  list(coef(g <- glm(model("ill"), poisson, f, control = exact)), vcovHC(g, "HC1"))
}, n - 6)
answers$linear_robust <- rubin(function(f) list(coef(g <- lm(model("amount"), f)), vcovCL(g, f$site)))

# polr's Hessian is numerical, so x2 is given a scale that suits its step, and mapped back.
back <- function(fit, order, scales) list(fit[[1]][order] * scales, fit[[2]][order, order] * outer(scales, scales))
thresholds_first <- function(fit) back(fit, c(6:8, 1:5), c(1, 1, 1, 1, 0.01, 1, 1, 1))
rescaled <- function(f) transform(f, x2 = x2 / 100, rating = factor(rating))
tight <- list(reltol = 1e-14, maxit = 1000)
answers$ordinal <- rubin(function(f) {
  g <- polr(model("rating"), rescaled(f), Hess = TRUE, control = tight)
  thresholds_first(list(c(coef(g), g$zeta), vcov(g)))
}, n - 8)
nominal <- function(f) multinom(model("rating"), rescaled(f), reltol = 1e-14, maxit = 1000, trace = FALSE, Hess = TRUE)
answers$multinomial <- rubin(function(f) {
  g <- nominal(f)
  back(list(c(t(coef(g))), vcov(g)), c(t(matrix(1:18, 6))), rep(c(1, 1, 0.01, 1, 1, 1), each = 3))
}, n - 18)
answers$multinomial_by_group <- t(sapply(c("a", "b", "c"), function(level) {
  rowMeans(sapply(frames, function(f) {
    colMeans(predict(nominal(f), transform(rescaled(f), group = factor(level, c("a", "b", "c"))), "probs"))
  }))
}))
answers$above_second <- rubin(function(f) list(coef(g <- glm(model("I(rating > 2)"), binomial, f, control = exact)), vcov(g)))
mixed <- function(f) {
  glmer(update(model("ill"), . ~ . + (1 | site)), rescaled(f), binomial,
        control = glmerControl("bobyqa", tolPwrss = 1e-12))
}
answers$logistic_mixed <- rubin(function(f) back(list(fixef(g <- mixed(f)), as.matrix(vcov(g))), 1:6, c(1, 1, 0.01, 1, 1, 1)))
answers$logistic_variance <- mean(sapply(frames, function(f) VarCorr(mixed(f))$site[1]))

first <- frames[[1]]
path <- glmnet(as.matrix(first[c("x1", "x2", "flag")]), first$visits, "poisson", offset = log(first$years),
               lambda = c(0.5, 0.1), thresh = 1e-16)
answers$poisson_path <- t(as.matrix(coef(path)))
path <- glmnet(as.matrix(first[c("x1", "x2", "flag")]), first$ill, "binomial", weights = first$w,
               lambda = c(0.05, 0.01), thresh = 1e-16)
answers$weighted_path <- t(as.matrix(coef(path)))

design <- function(f) svydesign(~psu, strata = ~stratum, weights = ~w, data = f, nest = TRUE)
both <- function(g) list(coef(g), vcov(g))
surveyed <- function(fit, make = design) rubin(function(f) both(fit(make(f))), degf(make(first)))
linear <- function(d) svyglm(model("amount"), d)
cox <- function(d) svycoxph(model("Surv(time, status)"), d)
adults <- function(f) subset(design(f), adult == 1)
answers$survey <- list(
  gaussian = surveyed(linear),
  binomial = surveyed(function(d) svyglm(model("ill"), d, family = quasibinomial, control = exact)),
  poisson = surveyed(function(d) {
    svyglm(update(model("visits"), . ~ . + offset(log(years))), d, family = quasipoisson, control = exact)
  }),
  cox = surveyed(cox), cox_domain = surveyed(cox, adults), domain = surveyed(linear, adults),
  weights_only = surveyed(linear, function(f) subset(svydesign(~1, weights = ~w, data = f), adult == 1)),
  no_psu = surveyed(linear, function(f) subset(svydesign(~1, strata = ~stratum, weights = ~w, data = f), adult == 1)),
  no_weights = surveyed(linear, function(f) svydesign(~site, weights = ~1, data = f)),
  ordinal = rubin(function(f) {
    thresholds_first(both(svyolr(model("rating"), design(rescaled(f)), control = tight)))
  })
)

knots <- quantile(data$x1, c(0.05, 0.35, 0.65, 0.95), na.rm = TRUE)
basis <- function(x) ns(x, knots = knots[2:3], Boundary.knots = knots[c(1, 4)])
curved <- lapply(frames, function(f) lm(amount ~ basis(x1) + x2 + flag + group, f))
at <- c(-3, -1, 0.5, 1.2, 3)
steps <- sweep(basis(at), 2, basis(median(data$x1, na.rm = TRUE)))
straight <- lapply(frames, function(f) lm(amount ~ x1 + x2 + flag + group, f))
answers$spline <- list(
  at = at,
  others = summary(pool(as.mira(curved)))[5:8, c("estimate", "std.error", "df")],
  curve = rubin(function(g) list(steps %*% coef(g)[2:4], steps %*% vcov(g)[2:4, 2:4] %*% t(steps)), n - 8, curved),
  first_f = anova(straight[[1]], curved[[1]])$F[2]
)
# With each level in turn as the reference, x1's coefficient is its slope there.
answers$slopes_within <- lapply(c("a", "b", "c"), function(level) {
  rubin(function(f) both(lm(amount ~ x1 * relevel(group, level) + x2 + flag, f)))
})

# NHANES 2009-2010 (US National Center for Health Statistics), as Thomas Lumley's survey ships it.
data(nhanes, package = "survey")
nhanes$race <- factor(nhanes$race)
filled <- complete(mice(nhanes, m = m, maxit = 1, printFlag = FALSE), "all")
write.csv(cbind(nhanes, imputed = sapply(filled, `[[`, "HI_CHOL")), gzfile(file.path(folder, "nhanes.csv.gz")),
          row.names = FALSE, na = "")
national <- function(f) svydesign(~SDMVPSU, strata = ~SDMVSTRA, weights = ~WTMEC2YR, data = f, nest = TRUE)
cholesterol <- function(make, terms) {
  fit <- function(f) both(svyglm(reformulate(terms, "HI_CHOL"), make(f), family = quasibinomial, control = exact))
  rubin(fit, degf(make(filled[[1]])), filled)
}
answers$nhanes <- list(
  whole = cholesterol(national, c("race", "agecat", "factor(RIAGENDR)")),
  domain = cholesterol(function(f) subset(national(f), race == 3), c("agecat", "factor(RIAGENDR)"))
)
write_json(answers, file.path(folder, "models.json"), digits = 11, auto_unbox = TRUE)
