# susieR's credible sets for each data set in a file of doubles. Each line gives the seconds, and then the sets.
# Rscript susie.R FILE ROWS COLUMNS COUNT

arguments <- commandArgs(TRUE)
sizes <- as.integer(arguments[-1])
source <- file(arguments[1], "rb")
invisible(susieR::susie(diag(20) + 1, 1:20)) # so that loading is not timed
for (draw in seq_len(sizes[3])) {
  data <- matrix(readBin(source, "double", sizes[1] * (sizes[2] + 1)), sizes[1])
  x <- data[, -ncol(data)]
  seconds <- system.time(fit <- suppressWarnings(susieR::susie(x, data[, ncol(data)])), gcFirst = FALSE)[["elapsed"]]
  cat(seconds, vapply(fit$sets$cs, function(set) paste(set - 1, collapse = ","), ""), "\n")
}
