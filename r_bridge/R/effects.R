#' The effect of groups and covariates on timing
#'
#' Estimates how much later a group is than the first, or how much later timing gets with each unit
#' of a number. It tests timing and amplitude apart, by permutation.
#'
#' @param fit The result of [ldm()].
#' @param covariates One of:
#' * a formula such as `~ sex + age`, or the names of columns. They are sought in `data`, or else in
#'   `fit$covariates`, where `id` stands for the individuals' names, such as years.
#' * a vector or a data frame, matched to the individuals by names, row names or a column of names,
#'   and otherwise taken in the order of `rownames(fit$data)`.
#'
#'   Factors, text and logical values are groups. A date counts in days.
#' @param data A data frame for the formula, with one row or many for each individual.
#' @param subjects For repeated trials, whose each curve is, in any form of `covariates`.
#' @param during By default the effect is the shift, as in [ldm_timings()]. An event of
#'   [ldm_event_times()] or one time gives the delay there, and two times the mean between them.
#' @param order When each individual came, as numbers or dates in any form of `covariates`. The
#'   intervals and tests then allow successive years or days to resemble each other.
#' @param level The coverage of the intervals, and of each band as a whole.
#' @param n_permutations How many permutations the tests draw.
#' @param seed Python's `random_state`. By default it is drawn in R, so [set.seed()] applies.
#' @param x,object An `ldm_effects`.
#' @param what The `"table"`, or the `"curves"` of the effects over time with their bands.
#' @inheritParams skfdaldm-methods
#' @return An `ldm_effects`: a list of
#' \describe{
#'   \item{`table`}{For each `term`, the `effect` in the units of the fit's `grid` (positive is
#'     later), its interval from `low` to `high` with `p_effect`, and the factor `stretch` by which
#'     the pattern takes longer. `p_timing` and `p_amplitude` test for "no effect at any time".
#'     `p_timing` can be small while the interval holds 0: earlier here, later there.}
#'   \item{`at_events`}{The effects at the pattern's main events.}
#'   \item{`curves`}{Times x terms x `estimate`, `lower` and `upper`.}
#'   \item{`amplitude_curves`}{The effects on the registered curves: terms x times x components.}
#' }
#' @examplesIf ldm_available()
#' \donttest{
#' fit <- ldm(cbind(men, women) ~ age | year, data = lifespans)
#' effects <- ldm_effects(fit, ~year, during = c(60, 90), seed = 1)
#' effects
#' plot(effects)
#' }
#' @export
ldm_effects <- function(fit, covariates, data = NULL, subjects = NULL, during = NULL, level = 0.95,
                        n_permutations = 1999, seed = NULL, order = NULL) {
  table <- as_covariates(fit, covariates, data, short_label(substitute(covariates)))
  arguments <- collect_arguments(
    list(),
    during = as_position(during, fit), level = level, n_permutations = n_permutations,
    random_state = seed_or_draw(seed)
  )
  request <- list(covariates = send_covariates(table), arguments = arguments)
  request$subjects <- send_subjects(fit, subjects, data)
  request$order <- send_order(fit, order, data)
  found <- ask_about(fit, "effects", request)
  found$at_events <- from_table(found$at_events)
  found$table <- from_table(found$table)
  dimnames(found$curves) <- list(NULL, found$table$term, c("estimate", "lower", "upper"))
  dimnames(found$amplitude_curves) <- list(found$table$term, NULL, colnames(fit$amplitudes))
  structure(c(found, list(level = level), times_of(fit)), class = "ldm_effects")
}

# The name of a vector as it was typed, such as `sex` for `people$sex`.
short_label <- function(code) {
  if (is_call_to(code, "$")) code <- code[[3]]
  if (is.name(code)) as.character(code) else "covariate"
}

delay_label <- function(x) {
  paste0("Delay", if (!is.null(x$time_unit)) paste(" in", x$time_unit), " (positive is later)")
}

#' @rdname ldm_effects
#' @export
print.ldm_effects <- function(x, digits = 3, ...) {
  refuse_dots(..., .passed_on = print_arguments)
  say(sprintf("%s, with %g%% intervals:", delay_label(x), 100 * x$level))
  shown <- c("term", "effect", "low", "high", "p_effect", "stretch", "p_timing", "p_amplitude")
  print_table(x$table[intersect(shown, names(x$table))], digits)
  invisible(x)
}

#' @rdname ldm_effects
#' @export
summary.ldm_effects <- function(object, ...) {
  refuse_dots(...)
  object$table
}

#' @rdname ldm_effects
#' @export
as.data.frame.ldm_effects <- function(x, row.names = NULL, # nolint: object_name.
                                      optional = FALSE, ..., what = c("table", "curves")) {
  refuse_dots(..., .passed_on = frame_arguments)
  if (match.arg(what) == "table") {
    return(name_rows(x$table, row.names))
  }
  terms <- x$table$term
  keys <- list(term = gl(length(terms), length(x$time), labels = terms))
  keys$t <- rep(x$time, length(terms))
  values <- matrix(x$curves, ncol = 3, dimnames = list(NULL, dimnames(x$curves)[[3]]))
  name_rows(as_table(keys, columns(values)), row.names)
}

#' @rdname ldm_effects
#' @export
plot.ldm_effects <- function(x, ...) {
  refuse_dots(...)
  old <- use_panels(ncol(x$curves))
  on.exit(graphics::par(old))
  for (term in colnames(x$curves)) {
    draw_bands(x, x$curves[, term, , drop = FALSE], term, delay_label(x))
  }
  invisible(x)
}

#' When each individual reaches an event
#'
#' Finds an event of the pattern in each individual's own time, through its warp. On noisy curves
#' that is more accurate than reading the maximum off each one.
#'
#' @param fit The result of [ldm()].
#' @param at `"peak"`, `"trough"`, `"steepest rise"`, `"steepest fall"`, the first `"rise"` or the
#'   last `"fall"` through `level`, or a time of the pattern.
#' @param during The first and last time between which to look for the event.
#' @param level For a rise or a fall, a share of the pattern's range. By default a half.
#' @param newdata Other curves, as in [predict.ldm()]. By default the fit's own.
#' @param ... Options for reading `newdata`.
#' @return A data frame with `id`, `component`, `time` and its standard error `se`, in the units of
#'   the fit's `grid`. With dates, `date` is added. Only the refined method gives `se`. A curve
#'   that shows nothing of its pattern gets `NA`.
#' @examplesIf ldm_available()
#' \donttest{
#' head(ldm_event_times(ldm(lifespans), at = "peak"))
#' }
#' @export
ldm_event_times <- function(fit, at = "peak", during = NULL, newdata = NULL, ..., level = NULL) {
  check_fit(fit)
  event <- collect_arguments(
    list(),
    at = as_position(at, fit), during = as_position(during, fit), level = level
  )
  found <- ask_about_either(fit, "event_times", list(event = event), newdata, parent.frame(), ...)
  table <- from_table(found)
  table$date <- if (!is.numeric(fit$time)) as_time(table$time, fit$reading$origin, fit$time_unit)
  table
}

#' Each individual's shift and stretch
#'
#' Both rest on the stretches where the pattern rises or falls, since only those tell of timing.
#'
#' @inheritParams ldm_event_times
#' @return A data frame with `id`, `shift`, `shift_se`, `stretch` and `stretch_se`. A shift is in
#'   the units of the fit's `grid`, and positive is later than the pattern. A stretch of 1.25 takes
#'   a quarter longer. Only the refined method gives the standard errors.
#' @examplesIf ldm_available()
#' \donttest{
#' head(ldm_timings(ldm(lifespans)))
#' }
#' @export
ldm_timings <- function(fit, newdata = NULL, ...) {
  check_fit(fit)
  from_table(ask_about_either(fit, "timings", list(), newdata, parent.frame(), ...))
}
