utils::globalVariables(".data")

# lintr knows no generics of suggested packages.
# nolint start: object_name.

#' Plot with ggplot2
#'
#' @param object The result of [ldm()], [ldm_bands()] or [ldm_effects()].
#' @param type `"overview"` for the observed beside the registered curves; one of those, or
#'   `"fitted"`, alone; `"patterns"`; or `"warps"` or `"distortions"`, drawn as their lead over the
#'   identity.
#' @param components The names or positions of the components to draw. By default all.
#' @inheritParams skfdaldm-methods
#' @return A ggplot, to which layers and themes can be added.
#' @examplesIf ldm_available() && requireNamespace("ggplot2", quietly = TRUE)
#' \donttest{
#' fit <- ldm(lifespans)
#' ggplot2::autoplot(fit)
#' ggplot2::autoplot(fit, "warps") + ggplot2::theme_minimal()
#' }
#' @exportS3Method ggplot2::autoplot
autoplot.ldm <- function(object,
                         type = c(
                           "overview", "data", "registered", "fitted", "patterns", "warps",
                           "distortions"
                         ),
                         components = TRUE, ...) {
  refuse_dots(...)
  type <- match.arg(type)
  components <- choose_among(components, colnames(object$amplitudes))
  opacity <- min(0.6, max(0.05, 3 / sqrt(nrow(object$data))))
  individuals <- ggplot2::geom_line(ggplot2::aes(group = .data$id), alpha = opacity, na.rm = TRUE)
  if (type %in% c("patterns", "warps", "distortions")) {
    table <- tidy.ldm(object, type)
    table$value <- table$estimate - if (type == "patterns") 0 else table$t
    table$t <- table[["date"]] %||% table$t
    if (type == "warps") {
      return(base_ggplot(table, object, lead_label(object)) + individuals)
    }
    label <- if (type == "patterns") "Pattern" else lead_label(object)
    lines <- ggplot2::geom_line(ggplot2::aes(colour = .data$component), na.rm = TRUE)
    return(base_ggplot(table[table$component %in% components, ], object, label) + lines)
  }
  titles <- c(data = "Observed", registered = "Registered", fitted = "Fitted")
  shown <- if (type == "overview") c("data", "registered") else type
  table <- do.call(rbind, lapply(shown, function(name) {
    if (is_drawn_as_points(object, name)) {
      return(cbind(points_of(object, name, components), curves = titles[[name]]))
    }
    values <- list(value = object[[name]][, , components, drop = FALSE])
    cbind(longest_table(values, object$time), curves = titles[[name]])
  }))
  if (is_drawn_as_points(object, shown[1])) {
    individuals <- list(individuals, ggplot2::geom_point(size = 0.8, alpha = 0.7))
  }
  panels <- if (type == "overview") {
    ggplot2::facet_grid(component ~ curves, scales = "free_y")
  } else {
    ggplot2::facet_wrap("component", scales = "free_y")
  }
  base_ggplot(table, object, if (type != "overview") titles[[type]]) + individuals + panels
}

#' @rdname autoplot.ldm
#' @exportS3Method ggplot2::autoplot
autoplot.ldm_bands <- function(object, ...) {
  refuse_dots(...)
  table <- as.data.frame(object)
  table <- table[table$curve %in% c("pattern", "transport"), ]
  is_lead <- table$curve == "transport"
  table[c("value", "lower", "upper")] <- table[c("estimate", "lower", "upper")] - is_lead * table$t
  titles <- c("Pattern", paste("Lead over", object$reference))
  table$curve <- factor(titles[1 + is_lead], titles)
  table$t <- table[["date"]] %||% table$t
  base_ggplot(table, object, NULL) + ribbon(ggplot2::aes(fill = .data$component)) +
    ggplot2::geom_line(ggplot2::aes(colour = .data$component), na.rm = TRUE) +
    ggplot2::facet_wrap("curve", scales = "free_y")
}

#' @rdname autoplot.ldm
#' @exportS3Method ggplot2::autoplot
autoplot.ldm_effects <- function(object, ...) {
  refuse_dots(...)
  table <- as.data.frame(object, what = "curves")
  table$value <- table$estimate
  base_ggplot(table, object, delay_label(object)) +
    ggplot2::geom_hline(yintercept = 0, colour = "grey60") + ribbon() +
    ggplot2::geom_line(na.rm = TRUE) + ggplot2::facet_wrap("term", scales = "free_y")
}

# nolint end

base_ggplot <- function(table, x, label) {
  ggplot2::ggplot(table, ggplot2::aes(.data$t, .data$value)) +
    ggplot2::labs(x = time_label(x), y = label)
}

ribbon <- function(mapping = ggplot2::aes()) {
  mapping[c("ymin", "ymax")] <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper)
  ggplot2::geom_ribbon(mapping, alpha = 0.25, na.rm = TRUE)
}
