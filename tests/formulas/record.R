# R's model matrix for each formula in a JSON file of frames and cases. record.py runs this.
#
#     Rscript record.R INPUT OUTPUT
library(splines)
options(contrasts = c("contr.treatment", "contr.treatment"), warn = -1)
paths <- commandArgs(trailingOnly = TRUE)
input <- jsonlite::fromJSON(paths[1], simplifyDataFrame = FALSE)

as_frame <- function(columns) {
  frame <- as.data.frame(columns)
  for (name in names(input$categories)) {
    frame[[name]] <- factor(frame[[name]], input$categories[[name]], ordered = name == "stage")
  }
  frame
}

# As lm makes it, except that a variable which is in no term costs no rows.
matrix_of <- function(text, frame) {
  variables <- model.frame(as.formula(text), frame, na.action = na.pass)
  terms <- attr(variables, "terms")
  needed <- c(which(rowSums(attr(terms, "factors")) > 0), attr(terms, "offset"))
  rows <- which(complete.cases(variables[needed]))
  variables <- variables[rows, , drop = FALSE]
  for (at in seq_along(variables)) {
    if (!at %in% needed) variables[[at]] <- rep(0, length(rows))
    if (is.factor(variables[[at]])) variables[[at]] <- droplevels(variables[[at]])
  }
  attr(variables, "terms") <- terms
  x <- model.matrix(terms, variables)
  stopifnot(all(is.finite(x)), length(rows) > 0)
  decomposition <- qr(x)
  is_aliased <- !seq_len(ncol(x)) %in% decomposition$pivot[seq_len(decomposition$rank)]
  slopes <- attr(x, "assign") > 0
  list(
    intercept = attr(terms, "intercept") == 1,
    dropped = I(setdiff(seq_len(nrow(frame)), rows) - 1),
    term = I(attr(x, "assign")[slopes] - 1),
    aliased = I(which(is_aliased[slopes]) - 1),
    checksum = I(unname(colSums(x[, slopes, drop = FALSE] * (2 + sin(rows)))))
  )
}

frames <- lapply(input$frames, as_frame)
results <- lapply(input$cases, function(case) {
  tryCatch(matrix_of(case$formula, frames[[case$frame + 1]]), error = function(e) list(error = conditionMessage(e)))
})
jsonlite::write_json(results, paths[2], auto_unbox = TRUE, digits = I(10))
