# Writes classes.RData: the column classes that R users' data frames hold. Run it in this folder.
suppressMessages(library(mice))
classes <- data.frame(falling = 4:1, twice = c(1, 2, 3, 5), twice = c(9, 8, 6, 7), check.names = FALSE)
classes <- do.call(cbind, list(classes, tibble::tibble(
  labelled_factor = Hmisc::`label<-`(factor(c("no", "ex", NA, "now"), c("no", "ex", "now")), value = "Smoking"),
  labelled_date = Hmisc::`label<-`(as.Date("1970-01-01") + c(0, 1, NA, 3), value = "Seen"),
  labelled_text = haven::labelled(c("m", "f", NA, "f"), c(Male = "m", Female = "f")),
  plain_label = structure(c(1.5, 2, NA, 4), label = "Dose"),
  long = bit64::as.integer64(c("3000000000", "-5", NA, "0")),
  blank_level = factor(c("a", " a", "", "b")),
  na_level = addNA(factor(c("a", "b", NA, "a"))),
  as_text = as.character(c(0, 1, NA, 1)),
  series = ts(c(1.5, 2, NA, 4))
)))
columns <- c(as.list(classes), list(
  scaled = scale(c(1, 2, NA, 3)), survival = survival::Surv(1:4, c(0, 1, 1, 0))
))
columns$falling <- 4:1
classes <- structure(columns, class = "data.frame", row.names = c(NA, -4L))

set.seed(1)
study <- data.frame(x = rnorm(40), smoker = runif(40) < 0.4)
study$y <- study$x + study$smoker + rnorm(40)
study$smoker[1:8] <- NA
logical <- mice(study, m = 3, print = FALSE)
pooled <- summary(pool(with(logical, lm(y ~ x + smoker))))[c("estimate", "std.error")]
pooled <- as.data.frame(as.list(pooled))
save(classes, logical, pooled, file = "classes.RData", compress = "xz")
