# Plots, on R's own device. Colours are from Okabe and Ito's colour-blind safe set.

COLOURS <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

draw_path <- function(picture, breaks, omit.zeros, var.labels, ...) {
  nodes <- t(picture$nodes)
  drawn <- if (omit.zeros) which(colSums(nodes != 0) > 0) else seq_len(ncol(nodes))
  if (omit.zeros) { # a line starts where it leaves zero
    is_zero <- nodes == 0
    nodes[is_zero & rbind(is_zero[-1, , drop = FALSE], TRUE) & rbind(TRUE, is_zero[-nrow(nodes), , drop = FALSE])] <- NA
  }
  usual <- list(x = picture$at, y = cbind(0, nodes[, drawn, drop = FALSE]), type = "l", lty = 1,
                col = c("black", rep_len(COLOURS, length(drawn))), xlab = picture$label, ylab = "Coefficients",
                main = picture$title)
  do.call(graphics::matplot, utils::modifyList(usual, list(...)))
  if (breaks) graphics::abline(v = picture$at, lty = 2, col = "grey")
  if (var.labels && length(drawn)) graphics::axis(4, picture$nodes[drawn, ncol(picture$nodes)], drawn, las = 1, cex.axis = 0.8)
  invisible()
}

plot.lar <- function(x, xvar = c("norm", "step", "lambda"), breaks = TRUE, omit.zeros = TRUE, var.labels = TRUE, ...) {
  x <- stored(x, "lar", "x", without = c("x", "y", "vreg"))
  draw_path(python("picture", arguments()[c("x", "xvar")]), breaks, omit.zeros, var.labels, ...)
}

plot.fs <- function(x, breaks = TRUE, omit.zeros = TRUE, var.labels = TRUE, ...) {
  x <- stored(x, "fs", "x", without = c("x", "y", "vreg"))
  draw_path(python("picture", list(x = x, xvar = NULL)), breaks, omit.zeros, var.labels, ...)
}

# Widens the left margin for these labels, and returns the settings as they were.
make_room_for <- function(labels) {
  margins <- graphics::par("mai")
  margins[2] <- min(max(0, graphics::strwidth(labels, "inches")) + 0.4, graphics::par("fin")[1] / 2)
  graphics::par(mai = margins)
}

# A forest plot. An end that is off the scale is an arrow.
plot.Inference <- function(x, exponentiate = FALSE, per_sd = FALSE, corrected = NULL, ...) {
  summary(x, exponentiate) # which refuses ratios for the gaussian family
  table <- summary(x, per_sd = per_sd, corrected = corrected)
  table$naive_estimate <- summary(x, per_sd = per_sd, corrected = FALSE)$estimate
  shown <- if (exponentiate) exp else identity
  naive <- range(0, table$naive_lower, table$naive_upper, finite = TRUE)
  widest <- naive + c(-0.5, 0.5) * if (diff(naive) > 0) diff(naive) else 1
  within <- function(values, limits = widest) pmin(pmax(values, limits[1]), limits[2])
  limits <- range(naive, within(c(table$lower, table$upper)))
  rows <- rev(seq_len(nrow(table)))

  before <- make_room_for(rownames(table))
  on.exit(graphics::par(before))
  label <- sprintf("%s%s, with %g%% interval", if (exponentiate) "Ratio" else "Coefficient",
                   if (per_sd) " per standard deviation" else "", 100 * (1 - x$alpha))
  usual <- list(x = NA, xlim = shown(limits), ylim = c(0.5, max(rows, 1) + 0.5), log = if (exponentiate) "x" else "",
                xlab = label, ylab = "", yaxt = "n", bty = "l")
  do.call(graphics::plot.default, utils::modifyList(usual, list(...)))
  graphics::abline(v = shown(0), lty = 2, col = "grey40")
  if (!nrow(table)) return(invisible(graphics::mtext("Nothing was selected")))
  graphics::axis(2, rows, rownames(table), las = 1, tick = FALSE)
  for (kind in 1:2) {
    column <- function(name) table[[paste0(c("", "naive_")[kind], name)]]
    at <- rows + c(0.15, -0.15)[kind]
    graphics::segments(shown(within(column("lower"))), at, shown(within(column("upper"))), col = COLOURS[kind], lwd = 2)
    graphics::points(shown(within(column("estimate"), limits)), at, pch = c(16, 15)[kind], col = COLOURS[kind])
    graphics::points(shown(ifelse(column("lower") < limits[1], limits[1], NA)), at, pch = "<", col = COLOURS[kind])
    graphics::points(shown(ifelse(column("upper") > limits[2], limits[2], NA)), at, pch = ">", col = COLOURS[kind])
  }
  graphics::legend("bottomright", c("Selective", "Naive"), pch = c(16, 15), col = COLOURS[1:2], horiz = TRUE, bty = "n",
                   inset = c(0, 1), xpd = TRUE)
  invisible()
}
