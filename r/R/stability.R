# How often each term is selected from half of the sample, or with another seed.

stability <- function(x, y, ..., n_resamples = 100, data, subset) {
  if (!missing(data) && missing(y)) y <- data
  given <- table_arguments(x, y, list(..., n_resamples = n_resamples), match.call(), parent.frame())
  fields <- c("term", "frequency", "std_error", "selected", "n_resamples", "n_models", "varies", "seed", "call")
  as_result(python("stability", given), fields, "Stability", match.call())
}

print.Stability <- function(x, ...) show_lines(attr(x, "python")$printout, x)

summary.Stability <- function(object, ...) {
  data.frame(unclass(object)[c("frequency", "std_error", "selected")], row.names = object$term)
}

plot.Stability <- function(x, ...) {
  rows <- rev(utils::head(order(-x$frequency), 40))
  before <- make_room_for(x$term[rows])
  on.exit(graphics::par(before))
  colours <- c(COLOURS[1], "grey40")
  usual <- list(height = x$frequency[rows], names.arg = x$term[rows], horiz = TRUE, las = 1, xlim = c(0, 1), border = NA,
                col = colours[2 - x$selected[rows]], xlab = attr(x, "python")$label)
  do.call(graphics::barplot, utils::modifyList(usual, list(...)))
  graphics::legend("bottomright", c("Selected", "Not selected"), fill = colours, border = NA, horiz = TRUE, bty = "n",
                   inset = c(0, 1), xpd = TRUE)
  invisible()
}
