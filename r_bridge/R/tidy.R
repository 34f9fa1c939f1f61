# lintr knows no generics of suggested packages, nor broom's names for arguments.
# nolint start: object_name.

#' A fit as tidy tables
#'
#' Methods for the generics of broom, which are in the package generics.
#'
#' @param x The result of [ldm()].
#' @param type What the rows are: `"individuals"` or `"components"`, with their lead as the
#'   `estimate`; or `"warps"`, `"patterns"` or `"distortions"`, at each time.
#' @param conf.int,conf.level Whether to add the intervals of [confint.ldm()], for individuals and
#'   warps, and their level.
#' @param newdata,data Other curves, as in [predict.ldm()]; the two names mean the same. By default
#'   the fit's own.
#' @param ... In `augment()`, options for reading `newdata`. Otherwise it must be empty.
#' @return A data frame. `glance()` has one row, which describes the fit. `augment()` has a row for
#'   each individual (`id`), time (`t`) and `component`, with the observed `value`, `.fitted`,
#'   `.resid`, `.registered` and the individual's `.warp`. A measurement at its own time keeps its
#'   value when registered, and moves to the time `.warp`.
#' @examplesIf ldm_available() && requireNamespace("generics", quietly = TRUE)
#' \donttest{
#' fit <- ldm(lifespans)
#' head(generics::tidy(fit))
#' generics::glance(fit)
#' head(generics::augment(fit))
#' }
#' @exportS3Method generics::tidy
tidy.ldm <- function(x, type = c("individuals", "components", "warps", "patterns", "distortions"),
                     conf.int = FALSE, conf.level = 0.95, ...) {
  refuse_dots(...)
  type <- match.arg(type)
  as_terms <- function(table) stats::setNames(table, c("term", "estimate", names(table)[-(1:2)]))
  by_component <- function(values, time) {
    one <- array(values, c(1, dim(values)), c("", dimnames(values)))
    longest_table(list(estimate = one), time)[c("component", "t", "estimate")]
  }
  table <- switch(type,
    warps = with_dates(stats::setNames(as.data.frame(x)[1:3], c("id", "t", "estimate")), x),
    patterns = by_component(x$component_patterns, x$time),
    distortions = with_dates(by_component(x$component_distortions, x$grid), x),
    as_terms(summary(x)[[type]])
  )
  if (!conf.int) {
    return(table)
  }
  if (!type %in% c("individuals", "warps")) {
    abort("Intervals for the ", type, " come from ldm_bands() and ldm_report().")
  }
  errors <- standard_errors(x)
  errors <- if (type == "warps") as.vector(t(errors$warps)) else errors$leads
  as_table(table, list(std.error = errors), interval(table$estimate, errors, conf.level))
}

#' @rdname tidy.ldm
#' @exportS3Method generics::glance
glance.ldm <- function(x, ...) {
  refuse_dots(...)
  data.frame(
    method = x$method,
    amplitude = x[["amplitude"]] %||% NA_character_,
    ends = x[["ends"]] %||% "tied",
    score = x$score,
    converged = x[["converged"]] %||% NA,
    n_times = ncol(x$data),
    n_components = ncol(x$amplitudes),
    nobs = nrow(x$data)
  )
}

#' @rdname tidy.ldm
#' @exportS3Method generics::augment
augment.ldm <- function(x, data = NULL, newdata = data, ...) {
  found <- x
  if (is.null(newdata)) {
    refuse_dots(...)
  } else {
    wanted <- c("data", "fitted", "registered", "individual_warps")
    found <- align_new(x, newdata, list(...), wanted, parent.frame())
  }
  if (!is.null(found[["measurements"]])) {
    return(augmented_measurements(found$measurements, x))
  }
  values <- list(
    value = found$data, .fitted = found$fitted, .resid = found$data - found$fitted,
    .registered = found$registered, .warp = array(found$individual_warps, dim(found$data))
  )
  longest_table(values, as_time(found$grid, x$reading$origin, x$time_unit))
}

#' @rdname ldm_effects
#' @exportS3Method generics::tidy
tidy.ldm_effects <- function(x, ...) {
  refuse_dots(..., .passed_on = "conf.int")
  table <- x$table[c("term", "effect", "se", "low", "high", "p_timing", "p_amplitude")]
  names(table)[2:6] <- c("estimate", "std.error", "conf.low", "conf.high", "p.value")
  table
}

# nolint end
