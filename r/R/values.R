# Values on their way to and from Python. _bridge/values.py is the other end.

tagged <- function(kind, ...) list(.kind = kind, ...)

coded <- function(kind, value) {
  levels <- if (is.factor(value)) levels(value) else unique(as.vector(value))
  levels <- levels[!is.na(levels)]
  tagged(kind, codes = array(match(as.character(value), levels, 0L)), levels = as.list(enc2utf8(levels)))
}

# A matrix inside a data frame becomes columns, named as R prints them.
flat_columns <- function(frame) {
  columns <- unclass(frame)
  for (at in rev(which(vapply(columns, is.array, NA) | vapply(columns, is.list, NA)))) {
    if (length(dim(columns[[at]])) != 2) next
    inner <- as.data.frame(if (is.data.frame(columns[[at]])) columns[[at]] else unclass(columns[[at]])[, , drop = FALSE])
    names(inner) <- if (ncol(inner) == 1) names(columns)[at] else paste(names(columns)[at], names(inner), sep = ".")
    columns <- append(columns[-at], as.list(inner), at - 1)
  }
  columns
}

frame_to_python <- function(frame) {
  columns <- unclass(frame)
  is_number <- lengths(lapply(columns, attributes), use.names = FALSE) == 0
  if (!all(is_number)) {
    columns <- flat_columns(frame)
    is_number <- !vapply(columns, is.object, NA, USE.NAMES = FALSE)
  }
  is_number <- is_number & vapply(columns, is.numeric, NA, USE.NAMES = FALSE)
  numbers <- as.double(unlist(columns[is_number], use.names = FALSE))
  dim(numbers) <- c(nrow(frame), sum(is_number))
  others <- Map(function(column, name) {
    if (is.list(column) && !inherits(column, "POSIXlt")) refuse(sprintf("column '%s' holds lists; drop it", name))
    to_python(column, name, is_column = TRUE)
  }, columns[!is_number], names(columns)[!is_number])
  tagged("frame", names = as.list(enc2utf8(as.character(names(columns)))), numbers = numbers,
         is_number = array(is_number), others = unname(others))
}

# haven's labelled column: declared codes are missing, and it is a factor if every other value has a label.
without_labels <- function(value) {
  codes <- as.vector(unclass(value))
  range <- attr(value, "na_range")
  codes[codes %in% attr(value, "na_values")] <- NA
  if (!is.null(range)) codes[which(codes >= range[1] & codes <= range[2])] <- NA
  labels <- sort(attr(value, "labels", exact = TRUE))
  if (!length(labels) || !all(codes %in% c(labels, NA))) return(codes)
  droplevels(factor(codes, labels, make.unique(names(labels))))
}

numbers_to_python <- function(value, is_column) {
  if (is.logical(value) && is.null(dim(value)) && !anyNA(value)) {
    return(if (length(value) == 1 && !is_column) as.vector(value) else array(value))
  }
  if (is.logical(value) && is_column) return(tagged("logical", values = array(as.double(value))))
  if (is.object(value)) value <- if (is.null(dim(value))) as.double(value) else array(as.double(unclass(value)), dim(value))
  if (!is.double(value)) storage.mode(value) <- "double" # an integer NA would arrive as a number
  if (!is.null(dim(value))) value else if (length(value) == 1 && !is_column) as.vector(value) else array(value)
}

to_python <- function(value, name = "", is_column = FALSE) {
  if (is.null(value) || is.function(value) || is.raw(value)) return(value)
  if (is.data.frame(value)) return(frame_to_python(value))
  if (inherits(value, "haven_labelled")) value <- without_labels(value)
  if (is.Surv(value) && !attr(value, "type") %in% c("right", "counting")) {
    refuse(sprintf("%s is a Surv of type '%s', but only right-censored times are supported", name, attr(value, "type")))
  }
  if (inherits(value, "Matrix")) value <- as.matrix(value)
  if (is.factor(value)) return(coded(if (is.ordered(value)) "ordered" else "factor", value))
  if (inherits(value, c("Date", "POSIXt"))) return(tagged("date", values = array(as.double(as.POSIXct(value)))))
  if (is.character(value) && length(dim(value)) == 2 && ncol(value) > 1) refuse(paste(name, "must be numeric, but holds text"))
  if (is.character(value)) {
    return(if (length(value) == 1 && !is.na(value) && !is_column) enc2utf8(as.vector(value)) else coded("text", value))
  }
  if (is.list(value)) return(if (is.null(value[[".kind"]])) lapply(value, to_python, name) else value)
  if (is.complex(value) || !is.atomic(value)) refuse(sprintf("%s cannot be of class '%s'", name, class(value)[1]))
  numbers_to_python(value, is_column)
}

# For the functions that keep a sparse x sparse, and a matrix's column names.
as_table <- function(x) {
  if (inherits(x, "sparseMatrix")) {
    x <- methods::as(methods::as(methods::as(x, "dMatrix"), "generalMatrix"), "CsparseMatrix")
    return(tagged("sparse", x = array(x@x), i = array(x@i), p = array(x@p), shape = as.list(dim(x))))
  }
  if (inherits(x, "Matrix")) x <- as.matrix(x)
  if (!is.matrix(x) || is.null(colnames(x)) || is.character(x)) return(x)
  tagged("frame", names = as.list(enc2utf8(colnames(x))), numbers = numbers_to_python(x, TRUE),
         is_number = array(rep(TRUE, ncol(x))), others = list())
}

# For R's names, which go by position: a data frame or a vector is a matrix.
as_matrix <- function(x) if (is.data.frame(x) || (is.numeric(x) && is.null(dim(x)))) as.matrix(x) else x

from_python <- function(value) {
  if (is.list(value)) {
    kind <- value[[".kind"]]
    if (identical(kind, "vector")) return(if (length(value$items)) unlist(value$items) else character())
    if (identical(kind, "frame")) return(data.frame(from_python(value$columns), check.names = FALSE))
    return(lapply(value, from_python))
  }
  if (length(dim(value)) == 1) dim(value) <- NULL
  if (is.double(value) && length(value) < 1e5 && anyNA(value)) value[is.na(value)] <- NA # large ones are data, with no NaN
  value
}

# selectiveInference draws a normal for each row wherever it checks x, and does nothing random with them. So does this
# package, or the rest of a seeded script would get other data and other folds.
draw_as_r_does <- function(x) stats::rnorm(NROW(x))
