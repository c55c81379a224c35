# A design from the package survey, as the data frame and the options that Python takes.

is_survey_design <- function(data) inherits(data, c("survey.design", "svyrep.design"))

require_plain_design <- function(design, options) {
  if (!identical(class(design), c("survey.design2", "survey.design")) || !is.data.frame(design$variables)) {
    refuse(sprintf("the design is of class '%s', but only one that svydesign made from a data frame is supported", class(design)[1]))
  }
  twice <- intersect(python_names(names(options)), c("cluster", "sampling_strata", "sampling_weights", "weights"))
  if (length(twice)) refuse(sprintf("the survey design already gives the sampling, so leave out %s", twice[1]))
  ignored <- c("finite population correction"[!is.null(design$fpc$popsize)], "calibration"[!is.null(design$postStrata)])
  if (length(ignored)) {
    message(sprintf("The standard errors make no use of the design's %s, which usually errs towards longer intervals.",
                    paste(ignored, collapse = " or its ")))
  }
}

# subset() drops rows, but remembers how many units each stratum had. This gives a row's position for each lost unit.
rows_for_lost_units <- function(design) {
  strata <- as.character(design$strata[[1]])
  first_rows <- which(!duplicated(strata))
  kept <- tapply(as.character(design$cluster[[1]]), strata, function(units) length(unique(units)))
  rep(first_rows, design$fpc$sampsize[first_rows, 1] - kept[strata[first_rows]])
}

# Only the first stage counts, as if it were drawn with replacement. A lost unit becomes a row with no weight.
survey_arguments <- function(design, options) {
  require_plain_design(design, options)
  lost <- if (design$has.strata) rows_for_lost_units(design) else integer()
  rows <- c(seq_len(nrow(design$variables)), lost)
  units <- as.integer(factor(design$cluster[[1]]))
  options$sampling_weights <- c(unname(1 / design$prob), 0 * lost)
  if (anyDuplicated(units)) options$cluster <- c(units, max(units) + seq_along(lost))
  if (design$has.strata) options$sampling_strata <- as.character(design$strata[[1]])[rows]
  list(frame = design$variables[rows, , drop = FALSE], options = options)
}
