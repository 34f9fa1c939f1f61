#' One number for each individual, and its interval
#'
#' An individual's lead is how early it is, in the units of the fit's `grid`: minus its shift in
#' [ldm_timings()]. A fit from before version 0.3.0 has the plain mean of \eqn{h_i(t) - t} instead.
#'
#' @param object The result of [ldm()]. `confint()` needs the refined method.
#' @param type `"leads"`; `"warps"` for the whole \eqn{h_i}; or, in `coef()`, `"amplitudes"`.
#' @param parm The names or positions of the individuals. By default all.
#' @param level The coverage that the intervals aim at. Those of warps hold at each time.
#' @inheritParams skfdaldm-methods
#' @return `coef()` gives a named vector of leads, or a matrix with a row for each individual.
#'   `confint()` gives the same with a last dimension for the two limits.
#'
#'   The intervals come from a Gaussian approximation to each warp, given the patterns. For the
#'   uncertainty of the patterns, with any method, see [ldm_bands()].
#' @examplesIf ldm_available()
#' \donttest{
#' fit <- ldm(ldm_simulate(20, 2, sigma_e = 2, seed = 1))
#' head(cbind(lead = coef(fit), confint(fit)))
#' }
#' @importFrom stats coef
#' @export
coef.ldm <- function(object, type = c("leads", "warps", "amplitudes"), ...) {
  refuse_dots(...)
  warps <- object$individual_warps
  switch(match.arg(type),
    leads = stats::setNames(individual_leads(object), rownames(warps)),
    warps = warps,
    amplitudes = object$amplitudes
  )
}

#' @rdname coef.ldm
#' @importFrom stats confint
#' @export
confint.ldm <- function(object, parm, level = 0.95, type = c("leads", "warps"), ...) {
  refuse_dots(...)
  type <- match.arg(type)
  ids <- rownames(object$amplitudes)
  rows <- if (missing(parm)) TRUE else match(choose_among(parm, ids, "individuals"), ids)
  estimates <- as.array(coef(object, type))
  limits <- interval(estimates, standard_errors(object)[[type]], level)
  labels <- paste(format(50 * (1 + c(-level, level)), trim = TRUE, digits = 3), "%")
  both <- array(unlist(limits), c(dim(estimates), 2), c(dimnames(estimates), list(labels)))
  if (type == "leads") both[rows, , drop = FALSE] else both[rows, , , drop = FALSE]
}

standard_errors <- function(fit) {
  if (fit$method != "refined") {
    abort(
      "Only the refined method gives the error of an individual's warp. Use ",
      "update(fit, method = \"refined\"), or ldm_bands() for the patterns and the distortions."
    )
  }
  errors <- ask_about(fit, "standard_errors")
  if (!is.null(fit[["shifts"]])) errors$leads <- errors$shifts
  errors
}

interval <- function(estimates, errors, level) {
  if (!is.numeric(level) || length(level) != 1 || !isTRUE(level > 0 && level < 1)) {
    abort("The level must be one number between 0 and 1, such as 0.95.")
  }
  margin <- stats::qnorm((1 + level) / 2) * as.vector(errors)
  list(conf.low = as.vector(estimates) - margin, conf.high = as.vector(estimates) + margin)
}
