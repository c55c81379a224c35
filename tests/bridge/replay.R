# Makes the recorded calls through selectiveInferencePy, and writes what each returned and printed:
#     Rscript replay.R CASES OUTPUT
suppressMessages(library(selectiveInferencePy))
folders <- commandArgs(trailingOnly = TRUE)

replay <- function(file) {
  text <- gsub("(-?)Infinity", '"\\1Inf"', gsub("NaN", '"NaN"', readLines(file)))
  case <- jsonlite::fromJSON(text, simplifyDataFrame = FALSE)
  known <- lapply(case$inputs, function(value) if (is.list(value)) data.frame(value, stringsAsFactors = TRUE) else value)
  found <- list()
  for (call in case$calls) {
    given <- lapply(call$args, function(value) if (is.list(value) && !is.null(value$ref)) known[[value$ref]] else value)
    name <- sub("predict.groupfs", "predict", call[["function"]], fixed = TRUE)
    if (name == "randomizedLasso" && !is.null(call[["result"]])) given$perturb <- call$result$perturb
    if (!is.null(given[["seed"]])) set.seed(given$seed)
    given$seed <- NULL
    value <- tryCatch(suppressWarnings(do.call(name, given)), SelectiveInferenceError = identity)
    known[[call$id]] <- value
    if (inherits(value, "error")) {
      found[[call$id]] <- list(error = conditionMessage(value))
      next
    }
    if (is.list(value) && !is.null(value[["call"]])) value$call <- as.call(list(as.name(name)))
    printed <- if (!is.null(call[["printed"]])) suppressMessages(capture.output(print(value)))
    if (name == "factorDesign") value <- c(value, list(colnames = colnames(value$x), varnames = attr(value$x, "varnames")))
    if (is.list(value)) value <- c(unclass(value), attributes(value)[intersect(names(attributes(value)), c("stopped", "maxsteps"))])
    found[[call$id]] <- list(value = if (is.list(value)) value[names(value) != "call"] else value, printed = I(c(printed, "")))
  }
  found
}

files <- list.files(folders[1], full.names = TRUE)
files <- files[!grepl("^(glmnet|graphical)", basename(files))] # those are of other packages
results <- stats::setNames(lapply(files, replay), sub(".json", "", basename(files), fixed = TRUE))
jsonlite::write_json(results, folders[2], digits = I(17), auto_unbox = TRUE, na = "string", null = "null", dataframe = "columns")
