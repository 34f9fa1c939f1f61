#' Look at a fit
#'
#' None of these methods needs Python.
#'
#' @param x,object The result of [ldm()].
#' @param what,type Which table; the two names mean the same.
#'   `"warps"` has the columns `id`, `t`, `h` and one for each component's
#'   warp. `"data"`, `"fitted"` and `"registered"` have `id`, `t` and the components.
#'   `"patterns"` and `"distortions"` have `t` and the components, the first also `latent`.
#'   `"amplitudes"` has `id` and the components.
#' @inheritParams skfdaldm-methods
#' @return `fitted()` and `residuals()` give an array of individuals x times x components.
#'
#' `nobs()` counts the individuals, and `formula()` gives the formula of a fit that had one.
#'
#' `as.data.frame()` gives a long data frame, with dates if the data had dates. For warps and
#' distortions, `t` is then a number on the fit's `grid`, as they are, and a last column has its
#' `date`.
#'
#' `summary()` gives the `score`, and data frames of the `individuals` and the `components` with
#' their mean `lead`: the mean over time of \eqn{h_i(t) - t} or \eqn{\psi_j(t) - t}, positive for
#' early. The refined method adds each individual's `weight`.
#' @seealso [coef.ldm()], [update.ldm()], [tidy.ldm()]
#' @examplesIf ldm_available()
#' \donttest{
#' fit <- ldm(ldm_simulate(20, 3, seed = 1), method = "depth")
#' summary(fit)
#' head(as.data.frame(fit))
#' dim(fitted(fit))
#' }
#' @name ldm-methods
NULL

#' @rdname ldm-methods
#' @export
print.ldm <- function(x, ...) {
  refuse_dots(..., .passed_on = print_arguments)
  say(describe_fit(x))
  invisible(x)
}

describe_fit <- function(fit) {
  verdict <- if (fit$score < 0) {
    "warping fits worse than no warping"
  } else {
    sprintf("warping removes %.1f%% of the squared residual of no warping", 100 * fit$score)
  }
  unexplained <- names(which(fit[["weights"]] == 0))
  c(
    paste("Latent deformation model:", fit$label),
    describe_size(fit$data, fit$time, fit[["measurements"]]),
    sprintf("Score %.3f: %s", fit$score, verdict),
    if (!is.null(fit[["ends"]])) sprintf("Amplitude: %s. Ends: %s.", fit[["amplitude"]], fit$ends),
    if (length(unexplained)) paste("Left out of the patterns:", toString(unexplained, 60)),
    if (isFALSE(fit[["converged"]])) "The refinement did not converge; raise `max_iter`."
  )
}

describe_size <- function(data, time, measurements = NULL) {
  ends <- vapply(as.list(range(time)), format, "")
  components <- dimnames(data)[[3]]
  times <- if (is.null(measurements)) {
    paste(ncol(data), "times")
  } else {
    paste(counted(nrow(measurements), "measurement"), "at their own times")
  }
  sprintf(
    "%s, %s from %s to %s, %s (%s)", counted(nrow(data), "individual"), times,
    ends[1], ends[2], counted(length(components), "component"), toString(components, width = 40)
  )
}

counted <- function(count, noun) paste0(count, " ", noun, if (count != 1) "s")

say <- function(...) writeLines(strwrap(c(...), width = getOption("width"), exdent = 2))

print_table <- function(x, digits) print(x, digits = digits, row.names = FALSE)

individual_leads <- function(fit) leads_of(fit[["shifts"]], t(fit$individual_warps), fit$grid)

# Older fits hold no shifts, and get the mean of how far each column of `warps` is ahead.
leads_of <- function(shifts, warps, grid) {
  if (!is.null(shifts)) {
    return(-as.vector(shifts))
  }
  steps <- diff(grid)
  weights <- (c(steps, 0) + c(0, steps)) / (2 * sum(steps))
  as.vector(weights %*% (warps - grid))
}

#' @rdname ldm-methods
#' @export
summary.ldm <- function(object, ...) {
  refuse_dots(...)
  summary <- list(
    description = describe_fit(object),
    score = object$score,
    individuals = data.frame(
      id = rownames(object$amplitudes),
      lead = individual_leads(object)
    ),
    components = data.frame(
      component = colnames(object$amplitudes),
      lead = leads_of(object[["component_shifts"]], object$component_distortions, object$grid),
      median_amplitude = unname(apply(object$amplitudes, 2, stats::median))
    ),
    time_unit = object$time_unit,
    notes = object$notes
  )
  summary$individuals$weight <- unname(object[["weights"]])
  structure(summary, class = "summary.ldm")
}

#' @rdname ldm-methods
#' @export
print.summary.ldm <- function(x, digits = 3, ...) {
  refuse_dots(..., .passed_on = print_arguments)
  unit <- if (is.null(x$time_unit)) "the data's time" else x$time_unit
  say(x$description, "", paste0("A lead is in ", unit, ", and positive for early."), "")
  print_table(x$components, digits)
  say("", "The earliest and the latest individuals:")
  ranked <- x$individuals[order(-x$individuals$lead), ]
  rank <- seq_len(nrow(ranked))
  print_table(ranked[rank <= 3 | rev(rank) <= 3, ], digits)
  if (length(x$notes)) say("", x$notes)
  invisible(x)
}

#' @rdname ldm-methods
#' @importFrom stats fitted
#' @export
fitted.ldm <- function(object, ...) {
  refuse_dots(...)
  object$fitted
}

#' @rdname ldm-methods
#' @importFrom stats residuals
#' @export
residuals.ldm <- function(object, ...) {
  refuse_dots(...)
  object[["residuals"]] %||% (object$data - object$fitted)
}

#' @rdname ldm-methods
#' @importFrom stats nobs
#' @export
nobs.ldm <- function(object, ...) {
  refuse_dots(..., .passed_on = "use.fallback")
  nrow(object$data)
}

#' @rdname ldm-methods
#' @importFrom stats formula
#' @export
formula.ldm <- function(x, ...) {
  refuse_dots(...)
  text <- x$reading[["formula"]] %||% abort("This fit was not made with a formula.")
  stats::as.formula(text, parent.frame())
}
