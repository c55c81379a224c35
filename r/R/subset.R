# The rows that subset= keeps, of the data and of each argument that has a value for every row.

PER_ROW <- c("status", "weights", "offset", "strata", "trials", "cluster", "sampling_weights", "start", "imputation",
             "sampling_strata", "second_cluster")

# As in subset(), a row for which the condition is NA is left out.
rows_of_subset <- function(condition, table, frame) {
  columns <- if (is.data.frame(table)) table else if (is.matrix(table) && !is.null(colnames(table))) as.data.frame(table)
  chosen <- eval(condition, columns, frame)
  count <- NROW(table)
  if (is.null(chosen)) return(seq_len(count))
  is_mask <- is.logical(chosen) && length(chosen) == count
  are_positions <- is.numeric(chosen) && !anyNA(chosen) && all(abs(chosen) <= count) && (all(chosen > 0) || all(chosen < 0))
  if (!is_mask && !are_positions) refuse(sprintf("subset must be TRUE or FALSE for each of the %d rows, or their positions", count))
  rows <- if (is_mask) which(chosen) else seq_len(count)[chosen]
  if (!length(rows)) refuse("subset leaves no rows")
  rows
}

# A survey design keeps its own record of the units that lose their rows.
on_subset <- function(x, y, options, condition, frame) {
  has_formula <- inherits(x, "formula") || (is.character(x) && length(x) == 1)
  data <- if (has_formula) y else x
  if (is.list(data) && !is.data.frame(data) && !is_survey_design(data)) {
    refuse("subset does not go with imputed copies, whose rows might differ; take the subset of each yourself")
  }
  table <- if (is_survey_design(data)) data$variables else data
  rows <- rows_of_subset(condition, table, frame)
  kept <- function(values, name) {
    if (is.null(values) || (is.character(values) && length(values) == 1)) return(values) # the name of a column
    if (NROW(values) != NROW(table)) refuse(sprintf("%s must have a value for each of the %d rows, before subset", name, NROW(table)))
    if (is.null(dim(values))) return(values[rows])
    structure(values[rows, , drop = FALSE], strata = attr(values, "strata")[rows])
  }
  for (name in names(options)[python_names(names(options)) %in% PER_ROW]) options[[name]] <- kept(options[[name]], name)
  data <- if (is_survey_design(data)) data[rows, ] else kept(data, "x")
  if (has_formula) list(x = x, y = data, options = options) else list(x = data, y = kept(y, "y"), options = options)
}
