#' Cluster individuals by shape
#'
#' Shape is what is left once timing, size and level are taken out. So an early and a late group
#' are one cluster, and so are a continuum of heights and a sample with a few outliers. Each cluster
#' gets a fit of its own. This is Python's `ClusteredLDM`. [ldm_report()] looks for clusters too.
#'
#' @param x For `ldm_cluster()`, the result of [ldm()], or data or a formula for it. For the
#'   methods, an `ldm_clusters`.
#' @param ... If `x` is not yet a fit, the other arguments of [ldm()]. For `predict()`, options for
#'   reading `newdata`.
#' @param n_clusters `"auto"` finds as many as are distinct, which is mostly one. A number gives
#'   that many.
#' @param object An `ldm_clusters`.
#' @param newdata New curves, as [predict.ldm()] takes them.
#' @param components Which components to draw, by name or by position.
#' @return An `ldm_clusters`, which [saveRDS()] and [ldm_save()] keep. It is a list of:
#' \describe{
#'   \item{`clusters`}{A factor with each individual's cluster, as `predict()` gives for new ones.
#'     The levels are `"0"`, `"1"` and so on from the largest, as in Python and in the report.}
#'   \item{`fits`}{An `ldm` for each level.}
#'   \item{`fit`}{The `ldm` of all individuals together.}
#' }
#' @examplesIf ldm_available()
#' \donttest{
#' t <- seq(0, 1, length.out = 41)
#' peaks <- rep(1:2, c(14, 10))
#' curves <- sin(pi * peaks * outer(rep_len(c(0.85, 1, 1.2), 24), t, function(a, t) t^a))^2
#' found <- ldm_cluster(curves)
#' found
#' plot(found)
#' found$fits[["1"]]
#' predict(found, sin(2 * pi * t)^2)
#' }
#' @export
ldm_cluster <- function(x, ..., n_clusters = "auto") {
  if (inherits(x, "ldm")) {
    refuse_dots(...)
  } else {
    x <- ldm(x, ...)
  }
  request <- list(arguments = collect_arguments(list(), n_clusters = n_clusters))
  new_clusters(ask_about(x, "cluster", request), x)
}

new_clusters <- function(reply, fit) {
  fits <- if (length(reply$parts)) lapply(reply$parts, part_of, fit) else list(fit)
  found <- list(
    clusters = as_clusters(reply$labels, length(fits), rownames(fit$data)),
    fits = name_parts(fits),
    fit = fit,
    model = reply$model
  )
  structure(found, class = "ldm_clusters")
}

as_clusters <- function(labels, count, ids) {
  stats::setNames(factor(labels, seq_len(count) - 1), ids)
}

name_parts <- function(parts) stats::setNames(parts, seq_along(parts) - 1)

# The fit of some individuals or components, whose curves were read as those of the `whole`.
part_of <- function(part, whole) {
  data <- whole$data[part$rows, , part$columns, drop = FALSE]
  estimates <- add_names(c(part$estimates, list(data = data)), rownames(data), dimnames(data)[[3]])
  whole[names(estimates)] <- estimates
  whole$ends <- part[["ends"]]
  whole$covariates <- whole$covariates[part$rows, , drop = FALSE]
  whole$model <- part$model
  whole
}

#' @rdname ldm_cluster
#' @export
print.ldm_clusters <- function(x, ...) {
  refuse_dots(..., .passed_on = print_arguments)
  members <- split(names(x$clusters), x$clusters)
  say(
    describe_size(x$fit$data, x$fit$time),
    paste(counted(length(members), "cluster"), "of shape:"),
    sprintf(
      "  %s: %s (%s)", names(members), vapply(lengths(members), counted, "", "individual"),
      vapply(members, toString, "", width = 50)
    )
  )
  invisible(x)
}

#' @rdname ldm_cluster
#' @export
predict.ldm_clusters <- function(object, newdata = NULL, ...) {
  if (is.null(newdata)) {
    refuse_dots(...)
    return(object$clusters)
  }
  request <- list(clusters = object$model)
  reply <- ask_about_new(object$fit, "assign", request, newdata, list(...), parent.frame())
  as_clusters(reply$labels, length(object$fits), reply$ids)
}

#' @rdname ldm_cluster
#' @export
plot.ldm_clusters <- function(x, components = 1, ...) {
  refuse_dots(...)
  components <- choose_among(components, colnames(x$fit$amplitudes))
  old <- use_panels(length(x$fits) * length(components))
  on.exit(graphics::par(old))
  for (name in components) {
    for (k in seq_along(x$fits)) {
      fit <- x$fits[[k]]
      title <- paste0("Cluster ", k - 1, ": ", counted(nrow(fit$data), "individual"))
      draw_curves(fit$time, t(fit$data[, , name]), title, time_label(fit), name)
      level <- if (is.null(fit$offsets)) 0 else stats::median(fit$offsets[, name])
      pattern <- stats::median(fit$amplitudes[, name]) * fit$component_patterns[, name] + level
      graphics::lines(as.double(fit$time), pattern, col = palette_of(k)[k], lwd = 3)
    }
  }
  invisible(x)
}
