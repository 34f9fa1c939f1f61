#' Bootstrap bands
#'
#' Resamples the individuals and refits, to give pointwise bands for the latent curve, the patterns,
#' the distortions and the transports between components.
#'
#' @param fit The result of [ldm()].
#' @param level The coverage that the bands aim at, at each time.
#' @param n_resamples How many times the model is fitted again.
#' @param reference The name or the position of the component that the transports start from.
#' @param seed Python's `random_state`. By default it is drawn in R, so [set.seed()] applies.
#' @param n_jobs The number of workers; -1 for one on each core. They end with the call.
#' @param order When each individual came, as in [ldm_effects()].
#' @param x,object An `ldm_bands`.
#' @inheritParams skfdaldm-methods
#' @return An `ldm_bands`: a list of arrays whose last dimension is `estimate`, `lower` and `upper`.
#' \describe{
#'   \item{`latent_curve`}{m x 3.}
#'   \item{`component_patterns`, `component_distortions`}{m x p x 3.}
#'   \item{`transports`}{m x p x 3. At each time, the time at which the reference is where that
#'     component is. Where it exceeds `grid`, the component leads the reference.}
#' }
#' `as.data.frame()` gives them as one long table, with times as in the warps of [ldm-methods].
#' `summary()` gives for each component the shares of the inner times at which its whole band is
#' `ahead` of the reference, or `behind` it.
#' @examplesIf ldm_available()
#' \donttest{
#' fit <- ldm(ldm_simulate(20, 3, sigma_e = 1, seed = 1))
#' bands <- ldm_bands(fit, n_resamples = 50, seed = 1)
#' bands
#' plot(bands)
#' }
#' @export
ldm_bands <- function(fit, level = 0.95, n_resamples = 200, reference = 1, seed = NULL,
                      n_jobs = NULL, order = NULL) {
  check_fit(fit)
  components <- colnames(fit$amplitudes)
  reference <- choose_one_component(reference, fit, "reference")
  arguments <- collect_arguments(
    list(),
    level = level, n_resamples = n_resamples, random_state = seed_or_draw(seed), n_jobs = n_jobs
  )
  request <- list(reference = reference, arguments = arguments)
  request$order <- send_order(fit, order)
  bands <- ask_about(fit, "bands", request)
  for (name in names(bands)) {
    labels <- if (name != "latent_curve") components
    dimnames(bands[[name]]) <- list(NULL, labels, c("estimate", "lower", "upper"))
  }
  bands$latent_curve <- bands$latent_curve[, 1, ]
  about <- list(level = level, n_resamples = n_resamples, reference = reference)
  structure(c(bands, about, times_of(fit)), class = "ldm_bands")
}

#' @rdname ldm_bands
#' @export
print.ldm_bands <- function(x, digits = 3, ...) {
  refuse_dots(..., .passed_on = print_arguments)
  say(sprintf("Pointwise %g%% bootstrap bands, from %d resamples.", 100 * x$level, x$n_resamples))
  if (ncol(x$transports) > 1) {
    say(sprintf("Shares of the time when the whole band is ahead of or behind %s:", x$reference))
    print_table(summary(x), digits)
  }
  invisible(x)
}

#' @rdname ldm_bands
#' @export
summary.ldm_bands <- function(object, ...) {
  refuse_dots(...)
  others <- setdiff(colnames(object$transports), object$reference)
  inner <- -c(1, length(object$grid))
  leads <- (object$transports - object$grid)[inner, , , drop = FALSE]
  # A band that is the identity but for rounding is on neither side.
  rounding <- 1e-9 * diff(range(object$grid))
  data.frame(
    component = others,
    ahead = vapply(others, function(j) mean(leads[, j, "lower"] > rounding), 0),
    behind = vapply(others, function(j) mean(leads[, j, "upper"] < -rounding), 0),
    row.names = NULL
  )
}

#' @rdname ldm_bands
#' @export
as.data.frame.ldm_bands <- function(x, row.names = NULL, # nolint: object_name.
                                    optional = FALSE, ...) {
  refuse_dots(..., .passed_on = frame_arguments)
  rows <- function(curve, band, components = colnames(band)) {
    values <- matrix(band, ncol = 3, dimnames = list(NULL, colnames(x$latent_curve)))
    component <- rep(components, each = length(x$grid))
    data.frame(curve, component, t = rep(x$grid, length(components)), values)
  }
  table <- rbind(
    rows("latent", x$latent_curve, NA_character_), rows("pattern", x$component_patterns),
    rows("distortion", x$component_distortions), rows("transport", x$transports)
  )
  name_rows(with_dates(table, x), row.names)
}

#' @rdname ldm_bands
#' @export
plot.ldm_bands <- function(x, ...) {
  refuse_dots(...)
  draw <- function(...) draw_bands(x, ...)
  old <- use_panels(4)
  on.exit(graphics::par(old))
  title <- sprintf("Latent curve, with a %g%% band", 100 * x$level)
  draw(array(x$latent_curve, c(length(x$grid), 1, 3)), title, colours = "black")
  patterns <- x$component_patterns
  draw(patterns, "Component patterns")
  name_curves(x$time, matrix(patterns[, , 1], nrow(patterns), dimnames = dimnames(patterns)[1:2]))
  draw(x$component_distortions - x$grid, "Component distortions", lead_label(x))
  draw(x$transports - x$grid, paste("Lead over", x$reference), lead_label(x))
  invisible(x)
}
