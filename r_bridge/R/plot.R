#' Plot a fit
#'
#' @param x The result of [ldm()].
#' @param type `"overview"` for the latent curve, the patterns, the distortions and the warps;
#'   `"warps"` for the warps alone; or `"data"`, `"registered"` or `"fitted"` for those curves, with
#'   one panel for each of the first twelve `components`. Warps and distortions are drawn as their
#'   lead over the identity.
#' @param components The names or positions of the components to draw. By default all.
#' @inheritParams skfdaldm-methods
#' @return `x`, invisibly.
#' @examplesIf ldm_available()
#' \donttest{
#' fit <- ldm(ldm_simulate(20, 3, seed = 1), method = "depth")
#' plot(fit)
#' plot(fit, "registered", components = 1:2)
#' }
#' @export
plot.ldm <- function(x, type = c("overview", "warps", "data", "registered", "fitted"),
                     components = TRUE, ...) {
  refuse_dots(...)
  type <- match.arg(type)
  components <- choose_among(components, colnames(x$amplitudes))
  if (!type %in% c("overview", "warps")) {
    title <- c(data = "Observed", registered = "Registered", fitted = "Fitted")[[type]]
    if (is_drawn_as_points(x, type)) {
      plot_points(points_of(x, type, components), time_label(x), title)
    } else {
      plot_components(x[[type]][, , components, drop = FALSE], x$time, time_label(x), title)
    }
    return(invisible(x))
  }
  draw <- function(values, title, label = "", ...) {
    draw_curves(x$time, values, title, time_label(x), label, ...)
  }
  if (type == "overview") {
    old <- use_panels(4)
    on.exit(graphics::par(old))
    patterns <- x$component_patterns[, components, drop = FALSE]
    distortions <- x$component_distortions[, components, drop = FALSE] - x$grid
    draw(x$latent_curve, "Latent curve", col = "black", lwd = 2)
    draw(patterns, "Component patterns", col = NA)
    highlight(x$time, patterns)
    name_curves(x$time, patterns)
    draw(distortions, "Component distortions", lead_label(x), col = NA)
    highlight(x$time, distortions)
  }
  draw(t(x$individual_warps) - x$grid, "Individual warps", lead_label(x))
  invisible(x)
}

lead_label <- function(x) {
  paste0("Lead", if (!is.null(x$time_unit)) paste(" in", x$time_unit), " (positive is early)")
}

# R's axes of dates leave out the year.
time_label <- function(x) {
  if (is.numeric(x$time)) x$time_name else paste(format(range(x$time)), collapse = " to ")
}

# Okabe and Ito's colours stay apart under the common kinds of colour blindness.
palette_of <- function(count) {
  rep_len(unname(grDevices::palette.colors()[c(6, 7, 4, 8, 2, 3)]), count)
}

# The kind of line changes each time that the colours start again.
types_of <- function(count) rep_len(rep(1:6, each = 6), count)

# Returns the settings to restore.
use_panels <- function(count) {
  old <- graphics::par(c("mfrow", "cex", "mar", "mgp"))
  across <- ceiling(sqrt(count))
  graphics::par(mfrow = c(ceiling(count / across), across))
  graphics::par(mar = c(3.5, 3.5, 2, 1), mgp = c(2.2, 0.7, 0))
  old
}

# One curve for each column of `values`.
draw_curves <- function(time, values, title, xlab, ylab, col = NULL, lty = 1, lwd = 1) {
  if (is.null(col)) {
    col <- grDevices::adjustcolor("grey30", min(0.6, max(0.05, 3 / sqrt(NCOL(values)))))
  }
  graphics::plot(
    time, rep(NA, length(time)),
    ylim = range(values, na.rm = TRUE), main = title, xlab = xlab, ylab = ylab, bty = "l"
  )
  graphics::abline(h = 0, col = "grey80")
  graphics::matlines(as.double(time), values, col = col, lty = lty, lwd = lwd)
}

highlight <- function(time, values, colours = palette_of(NCOL(values))) {
  graphics::matlines(as.double(time), values, col = colours, lty = types_of(NCOL(values)), lwd = 2)
}

# A legend for the first few highlighted columns.
name_curves <- function(time, values) {
  named <- seq_len(min(ncol(values), 8))
  more <- if (ncol(values) > 8) paste("and", ncol(values) - 8, "more")
  graphics::legend(
    emptiest_corner(as.double(time), values), c(colnames(values)[named], more),
    col = c(palette_of(max(named)), NA), lty = types_of(9), lwd = 2, bty = "n", cex = 0.8
  )
}

emptiest_corner <- function(time, values) {
  across <- graphics::grconvertX(time, to = "npc")
  up <- graphics::grconvertY(values, to = "npc")
  count <- function(inside) sum(inside, na.rm = TRUE)
  crowd <- c(
    topleft = count(across < 0.3 & up > 0.6), topright = count(across > 0.7 & up > 0.6),
    bottomleft = count(across < 0.3 & up < 0.4), bottomright = count(across > 0.7 & up < 0.4)
  )
  names(which.min(crowd))
}

plot_components <- function(values, time, xlab, title) {
  components <- dimnames(values)[[3]]
  if (length(components) > 12) {
    message("Drawing the first 12 of ", length(components), " components.")
    components <- components[1:12]
  }
  old <- use_panels(length(components))
  on.exit(graphics::par(old))
  for (j in seq_along(components)) {
    curves <- t(matrix(values[, , j], nrow(values)))
    draw_curves(time, curves, paste0(title, ": ", components[j]), xlab, "")
  }
}

# `band` is times x curves x (estimate, lower, upper), on the times of `x`.
draw_bands <- function(x, band, title, label = "", colours = palette_of(ncol(band))) {
  draw_curves(x$time, matrix(band, nrow(band)), title, time_label(x), label, col = NA)
  for (j in seq_len(ncol(band))) {
    known <- which(!is.na(band[, j, 2] + band[, j, 3]))
    for (rows in split(known, known - seq_along(known))) {
      graphics::polygon(
        as.double(x$time[c(rows, rev(rows))]), c(band[rows, j, 2], band[rev(rows), j, 3]),
        col = grDevices::adjustcolor(colours[j], 0.25), border = NA
      )
    }
  }
  highlight(x$time, band[, , 1], colours)
}
