# Writes the inputs of tests/files/test_r_files.py from simulated data. Run in this folder: Rscript make.R
set.seed(1)
n <- 60
all <- data.frame(
  age = round(rnorm(n + 5, 55, 9)), bmi = round(rnorm(n + 5, 27, 4), 1),
  count = sample(50:400, n + 5, TRUE), arm = factor(sample(c("control", "high", "low"), n + 5, TRUE))
)
all$y <- with(all, round(0.1 * age + 0.3 * bmi + 0.01 * count + 2 * (arm == "high") + rnorm(n + 5), 2))
d <- all[1:n, ]
extra <- n + 1:5 # rows that are incomplete wherever they appear, so dropping them leaves d
put <- function(x, name, value) { x[[name]] <- value; x }

saveRDS(d, "plain.rds")
saveRDS(put(d, "arm", haven::labelled(as.numeric(d$arm), c(control = 1, high = 2, low = 3))), "labelled.rds")
refused <- haven::labelled_spss(replace(all$bmi, extra, -9), c(refused = -9), na_values = -9)
saveRDS(put(all, "bmi", refused), "na_values.rds")
saveRDS(put(all, "arm", factor(replace(as.character(all$arm), extra, ""))), "blank_level.rds")
saveRDS(put(all, "arm", addNA(replace(all$arm, extra, NA))), "na_level.rds")
saveRDS(put(d, "arm", factor(paste0(d$arm, rep(c("", "", " "), n / 3)))), "padded_levels.rds")
saveRDS(put(d, "count", bit64::as.integer64(d$count)), "integer64.rds")
saveRDS(cbind(as.matrix(d[-4]), arm_high = d$arm == "high", arm_low = d$arm == "low"), "matrix.rds")
saveRDS(data.frame(x = I(as.matrix(d[1:3])), d[4:5]), "matrix_column.rds")
saveRDS(put(d, "bmi", scale(d$bmi, scale = FALSE)), "scaled_column.rds")
saveRDS(put(d, "followup", survival::Surv(rexp(n), rbinom(n, 1, 0.7))), "surv_column.rds")
saveRDS(put(d, "until", as.POSIXct(rep(c("2021-03-01", "9999-12-31"), n / 2), tz = "UTC")), "far_date.rds")
saveRDS(setNames(d, c("\xe2ge", names(d)[-1])), "latin1.rds", version = 2) # unmarked, as R 3 on Windows saved it
square <- compiler::cmpfun(function(x) x^2) # R compiles a function once it has been called twice
save(d, square, file = "workspace.RData")
saveRDS(data.frame(y = 1:1e9, x = 1:1e9), "huge.rds") # sequences are stored by their ends
saveRDS(put(all, "bmi", haven::labelled_spss(replace(all$bmi, extra, 997), na_range = c(990, 999))), "na_range.rds")
saveRDS(put(d, "visits", lapply(1:n, seq_len)), "list_column.rds")
saveRDS(list(title = "trial", data = d), "in_a_list.rds")
saveRDS(put(put(d, "age", as.character(d$age)), "count", .Internal(wrap_meta(d$count, 0L, 0L))), "compact.rds")

# Objects of every kind beside the table, in each of R's forms. A long formula nests more deeply than Python's calls can.
others <- list(
  fit = glm(y > 16 ~ age, binomial, d), larger = Vectorize(function(a, b) max(a, b)), bytes = as.raw(1:9),
  package = as.environment("package:stats"), namespace = asNamespace("stats"), pointer = new("externalptr"),
  s4 = getClass("numeric"), primitive = sum, long = reformulate(paste0("x", 1:2000)), complex = 1i, text = c("a b\n", "", NA)
)
everything <- list2env(c(others, setNames(as.list(1:1500), paste0("v", 1:1500)), list(d = d)))
suppressWarnings({
  save(list = ls(everything), envir = everything, file = "everything.RData", compress = "xz")
  save(list = ls(everything), envir = everything, file = "everything_ascii.RData", ascii = TRUE, compress = "xz")
})
saveRDS(put(all, "bmi", replace(all$bmi, extra, NA)), "last_na.rds")
saveRDS(put(d, "bmi", replace(d$bmi, c(4, 11, n - 1), c(-99, -99, NA))), "code_before_na.rds")
latin1 <- function(text) `Encoding<-`(text, "latin1") # as R on Windows marks its own text
saveRDS(setNames(d, c(latin1("cost \x80 0\x964"), names(d)[-1])), "windows_1252.rds")
