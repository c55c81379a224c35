# Results are plain lists with R's fields. What else Python needs to use one again is kept in an attribute.

as_result <- function(found, fields, class = NULL, call = NULL, doubles = character()) {
  out <- stats::setNames(lapply(python_names(fields), function(name) found[[name]]), fields)
  for (name in doubles) if (is.numeric(out[[name]])) storage.mode(out[[name]]) <- "double"
  if ("call" %in% fields) out$call <- call
  if (is.null(class)) return(out)
  structure(out, class = class, python = found[setdiff(names(found), python_names(fields))])
}

# The list as it is now, so that Python sees any change that a script has made to it.
stored <- function(object, classes, name = "object", without = character()) {
  if (!inherits(object, classes) || is.null(attr(object, "python"))) {
    refuse(sprintf("%s must come from this package's %s; got an object of class '%s'", name, classes[1], class(object)[1]),
           call = sys.call(sys.parent()))
  }
  fields <- unclass(object)[setdiff(names(object), without)]
  if (!is.null(fields[["call"]])) fields$call <- paste(deparse(fields$call), collapse = "\n")
  names(fields) <- python_names(names(fields))
  kept <- attr(object, "python")
  c(fields, kept[setdiff(names(kept), c(names(fields), "diagnostics"))])
}

diagnostics <- function(object) {
  found <- attr(object, "python")$diagnostics
  if (is.null(found)) refuse("object must be a fit or a result from this package", call = sys.call())
  data.frame(found)
}

# Notes go to the message stream, so that what is printed is R's printout alone.
show_lines <- function(text, object) {
  cat(text, "\n", sep = "")
  found <- diagnostics(object)
  for (line in sprintf("%s: %s", ifelse(found$warned, "Warning", "Note"), found$message)) message(line)
  invisible(object)
}

print_result <- function(x, ...) {
  fields <- stored(x, class(x), "x", without = c("x", "y", "vmat", "vreg"))
  show_lines(python("printout", list(x = fields, ...), sys.call(sys.parent())), x)
}

named <- function(values, names) if (is.null(values) || is.null(names)) values else stats::setNames(values, names)

with_dimnames <- function(values, rows = NULL, columns = NULL) {
  if (!is.null(values) && !(is.null(rows) && is.null(columns))) dimnames(values) <- list(rows, columns)
  values
}

# Columns that are given by name, for a matrix that is sent without its names.
by_position <- function(columns, x, name) {
  if (!is.character(columns)) return(columns)
  found <- match(columns, colnames(x))
  if (anyNA(found)) refuse(sprintf("%s holds '%s', which is not a column name of x", name, columns[is.na(found)][1]))
  found
}
