# Starting Python, and making one call to it.

PROTOCOL <- 4L
LEAST_RETICULATE <- "1.39.0" # the first that knows NumPy 2.1
session <- new.env()

# Where install.R puts the Python side.
own_environment <- function() file.path(tools::R_user_dir("selectiveInferencePy", "data"), "venv")

python_in <- function(folder) file.path(folder, if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python")

refuse <- function(message, classes = "InputError", call = NULL) {
  stop(errorCondition(message, class = unique(c(classes, "SelectiveInferenceError")), call = call))
}

cannot_start <- function(cause, remedy = "In a checkout of selectiveinference, run: Rscript r/install.R") {
  refuse(paste("selectiveInferencePy cannot start:", cause, remedy), "SetupError")
}

has_package <- function(python) {
  probe <- "import importlib.util as u, sys; sys.path.pop(0); sys.exit(u.find_spec('selectiveinference') is None)"
  file.exists(python) && suppressWarnings(system2(python, c("-c", shQuote(probe)), stdout = FALSE, stderr = FALSE)) == 0
}

# The Python that the user has asked reticulate for, in reticulate's order of precedence, and how it was asked for.
requested_python <- function() {
  named <- Sys.getenv("RETICULATE_PYTHON")
  if (nzchar(named)) return(list(python = named, by = "RETICULATE_PYTHON"))
  if (nzchar(Sys.getenv("RETICULATE_PYTHON_ENV"))) {
    python <- tryCatch(reticulate::py_discover_config()$python, error = function(error) NULL)
    return(list(python = c(python, Sys.getenv("RETICULATE_PYTHON_ENV"))[1], by = "RETICULATE_PYTHON_ENV"))
  }
  required <- reticulate_setting("required_python_version")
  if (length(required)) list(python = required, by = "reticulate's use_python")
}

# reticulate has no function that reports what use_python was given, short of searching for a Python or fetching one.
reticulate_setting <- function(name) get0(".globals", asNamespace("reticulate"), inherits = FALSE)[[name]]

# Left to itself, reticulate might download a Python that lacks the package.
choose_python <- function() {
  requested <- requested_python()
  if (!is.null(requested)) {
    if (has_package(requested$python)) return(requested$python)
    cause <- if (file.exists(requested$python)) "lacks the Python package selectiveinference." else "does not exist."
    cannot_start(paste0(requested$by, " names ", requested$python, ", which ", cause),
                 "Unset it, and in a checkout of selectiveinference run: Rscript r/install.R")
  }
  suggested <- reticulate_setting("use_python_versions")
  for (python in c(suggested, python_in(own_environment()), Sys.which(c("python3", "python")))) {
    if (has_package(python)) return(python)
  }
  cannot_start("no Python with the package selectiveinference was found.")
}

start_python <- function() {
  version <- utils::packageVersion("reticulate")
  if (version < LEAST_RETICULATE) {
    cannot_start(sprintf("reticulate %s is too old to load NumPy 2, which takes %s.", version, LEAST_RETICULATE),
                 'Run install.packages("reticulate"), and restart R.')
  }
  is_running <- reticulate::py_available()
  python <- if (is_running) reticulate::py_exe() else choose_python()
  bridge <- tryCatch({
    if (!is_running) reticulate::use_python(python, required = TRUE)
    reticulate::import("selectiveinference._bridge.calls")
  }, error = function(error) {
    cause <- sprintf("%s could not load selectiveinference (%s).", python, sub("\n.*", "", conditionMessage(error)))
    cannot_start(paste0(cause, if (is_running) " That Python was already running in this session, so restart R."))
  })
  if (bridge$PROTOCOL != PROTOCOL) cannot_start("its R and Python sides are of different versions.")
  bridge$answer
}

python_available <- function() {
  if (is.null(session$answer)) session$answer <- tryCatch(start_python(), SetupError = function(error) NULL)
  !is.null(session$answer)
}

python_names <- function(names) sub("^lambda$", "lambda_", gsub(".", "_", names, fixed = TRUE))

# Its warnings and errors become R's, attributed to `call`.
python <- function(name, arguments, call = sys.call(sys.parent())) {
  if (is.null(session$answer)) session$answer <- start_python()
  if (!all(nzchar(names(arguments)))) refuse("further arguments must be given by name", call = call)
  sent <- Map(to_python, arguments, names(arguments))
  found <- session$answer(name, stats::setNames(sent, python_names(names(arguments))))
  cat(found$printed)
  for (item in found$warnings) warning(warningCondition(item$message, class = item$classes, call = call))
  if (!is.null(found$error)) refuse(found$error$message, found$error$classes, call)
  from_python(found$value)
}

# The arguments of the calling function, by name. One that offers several choices and was left alone takes the first,
# and a choice may be abbreviated, as with match.arg.
arguments <- function(..., optional = character()) {
  frame <- parent.frame()
  formals <- formals(sys.function(sys.parent()))
  found <- list()
  for (name in setdiff(names(formals), "...")) {
    is_left_out <- name %in% optional && eval(call("missing", as.name(name)), frame)
    value <- if (!is_left_out) get(name, frame)
    if (is.character(value) && is.call(formals[[name]])) {
      choices <- eval(formals[[name]])
      if (identical(value, choices)) value <- choices[1]
      if (length(value) == 1 && !is.na(pmatch(value, choices))) value <- choices[pmatch(value, choices)]
    }
    found[name] <- list(value)
  }
  c(found, list(...))
}
