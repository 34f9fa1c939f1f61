#' Exchange a model with Python and the command
#'
#' `ldm_save()` writes the file that Python's `skfda_ldm.load()` reads, and `ldm_load()` reads the
#' one that `model.save()` writes. To keep a fit for R alone, use [saveRDS()].
#'
#' @param fit The result of [ldm()] or of [ldm_cluster()].
#' @param path The model's file.
#' @param data The curves that the model was fitted on, which the file does not hold, in any form
#'   that [ldm()] takes.
#' @param ... Options for reading `data`, or a formula, as in [ldm()].
#' @return `ldm_save()` gives `path`, invisibly. `ldm_load()` gives an `ldm` or an
#'   `ldm_clusters`, without fitting again.
#' @examplesIf ldm_available()
#' \donttest{
#' path <- ldm_save(ldm(lifespans), tempfile())
#' ldm_load(path, lifespans)
#' }
#' @export
ldm_save <- function(fit, path) {
  request <- list(path = as_path(path))
  if (inherits(fit, "ldm_clusters")) {
    request$clusters <- fit$model
    fit <- fit$fit
  }
  ask_about(fit, "save", request)
  invisible(path)
}

#' @rdname ldm_save
#' @export
ldm_load <- function(path, data, ...) {
  sorted <- sort_arguments(data, NULL, list(...))
  if (!is.null(sorted$method)) {
    abort("Every argument in `...` needs a name.")
  }
  given <- prepare(sorted$data, collect_arguments(sorted$dots), sorted$formula)
  reply <- call_python("load", list(path = as_path(path), arguments = given$arguments), given$data)
  fit <- new_ldm(reply$fit, reply$input, given)
  if (is.null(reply[["clusters"]])) fit else new_clusters(reply$clusters, fit)
}

as_path <- function(path) {
  if (!is.character(path) || length(path) != 1 || is.na(path) || !nzchar(path)) {
    abort("`path` must be one path. With a formula, name the data, as in `data = gait`.")
  }
  path.expand(path)
}
