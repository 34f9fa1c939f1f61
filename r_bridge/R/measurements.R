# A few measurements for each individual, at times of its own.

# Python's columns, which number the individuals and the components.
measurement_table <- function(columns, ids, components) {
  if (is.null(columns)) {
    return(NULL)
  }
  table <- from_table(columns)
  table$id <- as_id(ids)[table$id]
  table$component <- factor(components[table$component], unique(components))
  table
}

in_fit_time <- function(values, fit) as_time(values, fit$reading$origin, fit$time_unit)

# The points of the "data", the "fitted" values or the "registered" ones, a row for each.
points_of <- function(fit, type, components = colnames(fit$amplitudes)) {
  table <- fit$measurements
  table <- table[table$component %in% colnames(fit$amplitudes[, components, drop = FALSE]), ]
  data.frame(
    id = table$id,
    t = in_fit_time(if (type == "registered") table$registered_t else table$t, fit),
    component = droplevels(table$component),
    value = if (type == "fitted") table$fitted else table$value
  )
}

# As long_table(), with a row for each time at which an individual was measured if it has its own.
curve_table <- function(fit, type) {
  if (is.null(fit[["measurements"]])) {
    return(long_table(fit[[type]], fit$time))
  }
  points <- points_of(fit, type)
  is_first <- c(TRUE, diff(as.integer(points$id)) != 0 | diff(fit$measurements$t) != 0)
  values <- matrix(NA_real_, sum(is_first), nlevels(points$component))
  colnames(values) <- levels(points$component)
  values[cbind(cumsum(is_first), as.integer(points$component))] <- points$value
  as_table(as.list(points[is_first, c("id", "t")]), columns(values))
}

augmented_measurements <- function(table, fit) {
  data.frame(
    id = table$id, t = in_fit_time(table$t, fit), component = table$component,
    value = table$value, .fitted = table$fitted, .resid = table$value - table$fitted,
    .registered = table$value, .warp = table$registered_t
  )
}

is_drawn_as_points <- function(fit, type) !is.null(fit[["measurements"]]) && type != "fitted"

plot_points <- function(points, xlab, title) {
  parts <- split(points, points$component)
  if (length(parts) > 12) {
    message("Drawing the first 12 of ", length(parts), " components.")
    parts <- parts[1:12]
  }
  old <- use_panels(length(parts))
  on.exit(graphics::par(old))
  for (name in names(parts)) {
    own <- parts[[name]]
    graphics::plot(
      own$t, own$value,
      type = "n", main = paste0(title, ": ", name), xlab = xlab, ylab = "", bty = "l"
    )
    linked <- which(diff(as.integer(own$id)) == 0)
    graphics::segments(
      own$t[linked], own$value[linked], own$t[linked + 1], own$value[linked + 1],
      col = grDevices::adjustcolor("grey30", 0.15)
    )
    graphics::points(own$t, own$value, pch = 16, cex = 0.6, col = "grey30")
  }
}
