# Sets of correlated variables that each hold an effect.

discover <- function(x, y, ..., error = "fwer", alpha = 0.05, data, subset) {
  if (!missing(data) && missing(y)) y <- data
  given <- table_arguments(x, y, list(..., error = error, alpha = alpha), match.call(), parent.frame())
  fields <- c("sets", "members", "correlations", "sign", "adjusted_p_value", "error", "alpha", "n_candidates", "family",
              "nobs", "n_dropped", "n_clusters", "call")
  as_result(python("discover", given), fields, "Discoveries", match.call())
}

print.Discoveries <- function(x, ...) show_lines(attr(x, "python")$printout, x)

summary.Discoveries <- function(object, ...) {
  table <- attr(object, "python")$table
  data.frame(table[-1], row.names = as.character(table$variable))
}

plot.Discoveries <- function(x, ...) {
  drawn <- attr(x, "python")$drawn
  if (!nrow(drawn)) {
    graphics::plot.new()
    graphics::text(0.5, 0.5, "Nothing was discovered")
    return(invisible())
  }
  before <- make_room_for(drawn$member)
  on.exit(graphics::par(before))
  colours <- c(COLOURS[1], "grey40")
  is_leading <- !duplicated(drawn$set)
  usual <- list(height = rev(drawn$correlation), names.arg = rev(drawn$member), horiz = TRUE, las = 1, xlim = c(0, 1),
                border = NA, col = rev(colours[2 - is_leading]), space = rev(c(ifelse(is_leading[-1], 1, 0.2), 0.2)),
                xlab = "Absolute correlation with the leading variable")
  do.call(graphics::barplot, utils::modifyList(usual, list(...)))
  graphics::legend("bottomright", c("Leads a set", "Could take its place"), fill = colours, border = NA, horiz = TRUE,
                   bty = "n", inset = c(0, 1), xpd = TRUE)
  invisible()
}
