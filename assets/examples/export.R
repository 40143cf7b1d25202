# Writes the example tables from the R packages that ship them. Run it in this folder.
# Columns get readable names, coded values get labels, and long decimals are rounded.
yes_no <- function(x) c("no", "yes")[x + 1]
save <- function(table, file) write.csv(table, file, row.names = FALSE, na = "", quote = FALSE)

liver <- with(survival::pbc, data.frame(
  id, albumin, age = round(age, 1), sex = c(m = "male", f = "female")[as.character(sex)],
  ascites = yes_no(ascites), enlarged_liver = yes_no(hepato), spider_veins = yes_no(spiders),
  edema = c("none", "treatable", "resistant")[2 * edema + 1], stage,
  bilirubin = bili, cholesterol = chol, copper, alk_phosphatase = alk.phos, ast,
  triglycerides = trig, platelets = platelet, clotting_time = protime
))
save(liver, "liver.csv")
with(survival::pbc, save(cbind(
  liver[1], status = ifelse(status == 0, "alive", "died or transplant"),
  years = round(time / 365.25, 4), liver[-1]
), "liver_survival.csv"))

pima <- function(table, file) with(table, save(data.frame(
  diabetes = tolower(type), pregnancies = npreg, glucose = glu, blood_pressure = bp,
  skinfold = skin, bmi, pedigree = ped, age
), file))
pima(MASS::Pima.tr2, "diabetes.csv")
pima(MASS::Pima.te, "diabetes_new.csv")

with(mice::brandsma, save(data.frame(
  school_id = sch, pupil_id = pup, language_after = lpo, language_before = lpr,
  arithmetic_before = apr, verbal_iq = round(iqv, 4), performance_iq = round(iqp, 4), sex,
  ses = round(ses, 4), minority = yes_no(min), repeated_years = rpg, denomination = den,
  school_ses = ssi
), "schools.csv"))
