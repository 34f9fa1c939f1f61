#' Say what the curves show
#'
#' The same analysis as Python's `analyse()` and the command's report: whether the individuals
#' differ in timing, which components share a shape and which leads, who is unusual, and how far to
#' trust all that.
#'
#' @param x The result of [ldm()], or data or a formula for it.
#' @param path Where to save the report: a file whose name ends in `.html`, or a folder, which also
#'   gets the tables, the figures and the model. By default nothing is written.
#' @param ... If `x` is not yet a fit, the other arguments of [ldm()], where `ends` is `"auto"` by
#'   default. Otherwise nothing.
#' @param by Groups or covariates whose effect to report, as the `covariates` of [ldm_effects()].
#' @param subjects With `by`, whose repeated trial each curve is, as in [ldm_effects()].
#' @param bands,n_jobs How many bootstrap resamples to draw for bands, and with how many workers.
#' @param time_unit The unit of the times, such as `"days"`, where the data do not tell.
#' @param title,credit The title of the page, and a sentence that credits the data's source.
#' @param seed Python's `random_state`, for `by` and `bands`. [set.seed()] has no effect.
#' @param n_clusters The number of clusters of shape, as in [ldm_cluster()]. 1 keeps all individuals
#'   together.
#' @return An `ldm_report`, which prints as the report's summary. It is a list of:
#' \describe{
#'   \item{`findings`, `warnings`}{Sentences, the most important first.}
#'   \item{`has_timing`, `timing_share`}{Whether the individuals differ in timing beyond chance, and
#'     the share of their variation that this explains.}
#'   \item{`timings`}{The table of [ldm_timings()].}
#'   \item{`shape_groups`}{A list of the groups of components that share a shape.}
#'   \item{`leads`}{For each pair within a group: `leader`, `follower`, `lead`, `low` and `high`.}
#'   \item{`left_out`}{Each component's residual under the others' warp, over that under no warp.}
#'   \item{`outliers`}{The table of [ldm_outliers()] with `curves = TRUE`.}
#'   \item{`clusters`, `by_cluster`}{Each individual's cluster of shape, as in [ldm_cluster()], and
#'     an `ldm_report` for each level. `timings` and `outliers` are within the clusters.}
#'   \item{`clock_groups`, `by_clock`}{A list of the groups of components that keep one clock, and
#'     an `ldm_report` for each.}
#'   \item{`fit`}{The `ldm` of all the curves together.}
#' }
#' @examplesIf ldm_available()
#' \donttest{
#' report <- ldm_report(lifespans)
#' report
#' report$timing_share
#' }
#' \dontrun{
#' ldm_report(report$fit, "lifespans.html")
#' browseURL("lifespans.html")
#' }
#' @export
ldm_report <- function(x, path = NULL, ..., by = NULL, subjects = NULL, bands = NULL, n_jobs = NULL,
                       time_unit = NULL, title = NULL, credit = NULL, seed = 0,
                       n_clusters = "auto") {
  arguments <- collect_arguments(
    list(),
    bands = bands, n_jobs = n_jobs, time_unit = time_unit, title = title, credit = credit,
    random_state = seed, n_clusters = n_clusters
  )
  request <- list(path = if (!is.null(path)) as_path(path), arguments = arguments)
  if (inherits(x, "ldm")) {
    refuse_dots(...)
  } else {
    x <- fit_with_open_ends(x, ...)
  }
  if (!is.null(by)) {
    request$by <- send_covariates(as_covariates(x, by, label = short_label(substitute(by))))
  }
  request$subjects <- send_subjects(x, subjects)
  new_report(ask_about(x, "report", request), x)
}

new_report <- function(found, fit) {
  found$timings <- from_table(found$timings)
  found$leads <- from_table(found$leads)
  found$outliers <- outlier_table(found$outliers, fit)
  found$left_out <- unlist(from_table(found$left_out))
  found$clusters <- as_clusters(found$clusters, max(found$clusters) + 1, rownames(fit$data))
  found$fit <- fit
  whole <- structure(found[!names(found) %in% c("by_cluster", "by_clock")], class = "ldm_report")
  for (name in c("by_cluster", "by_clock")) {
    parts <- lapply(found[[name]], function(part) new_report(part, part_of(part$fit, fit)))
    found[[name]] <- name_parts(if (length(parts)) parts else list(whole))
  }
  structure(found, class = "ldm_report")
}

fit_with_open_ends <- function(data, ...) {
  # The method may come by name or by position, before or after a formula.
  given <- list(...)
  names(given) <- names(given) %||% character(length(given))
  methods <- Filter(is.character, given[names(given) %in% c("", "method")])
  is_refined <- all(startsWith("refined", as.character(unlist(methods))))
  if (is_refined && !"ends" %in% names(given)) ldm(data, ..., ends = "auto") else ldm(data, ...)
}

#' @rdname ldm_report
#' @export
print.ldm_report <- function(x, ...) {
  refuse_dots(..., .passed_on = print_arguments)
  writeLines(x$text)
  invisible(x)
}
