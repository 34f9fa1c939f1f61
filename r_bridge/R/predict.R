#' Align new individuals
#'
#' Aligns curves to a fitted model, without changing it. This also works on a fit from
#' [readRDS()], in a new session or a later release.
#'
#' @param object The result of [ldm()].
#' @param newdata Curves in any form that [ldm()] takes. For the refined method they may have any
#'   times within the fit's range, such as a season so far; the others need the whole range.
#'   Components are matched by name, or by position if they have no names. One individual may
#'   be a matrix of times x components. By default the training data.
#' @param type `"warps"` for the \eqn{h_i}, `"registered"` for the curves with their warp taken
#'   out, or `"fitted"` for the model's version of the curves.
#' @param ... Options for reading `newdata`, as in [ldm()]. They replace those of the fit.
#' @return For `"warps"` a matrix of individuals x times, and otherwise an array of individuals x
#'   times x components. The times are those of `newdata`. Where they differ from the fit's, they
#'   are in the attribute `grid`, and dates in `time`.
#' @examplesIf ldm_available()
#' \donttest{
#' curves <- ldm_simulate(20, 3, seed = 1)$data
#' fit <- ldm(curves[1:18, , ], method = "depth")
#' predict(fit, curves[19:20, , ])[, c(26, 51, 76)]
#' }
#' @export
predict.ldm <- function(object, newdata = NULL, type = c("warps", "registered", "fitted"), ...) {
  type <- match.arg(type)
  result <- if (type == "warps") "individual_warps" else type
  if (is.null(newdata)) {
    refuse_dots(...)
    return(object[[result]])
  }
  found <- align_new(object, newdata, list(...), result, parent.frame())
  with_grid(found[[result]], found$grid, object)
}

# The `wanted` results for new curves, with their `grid` on the scale of the fit's.
align_new <- function(fit, newdata, dots, wanted, caller) {
  reply <- ask_about_new(fit, "predict", list(wanted = wanted), newdata, dots, caller)
  components <- colnames(fit$amplitudes)
  found <- c(add_names(reply$values, reply$ids, components), reply["grid"])
  found$measurements <- measurement_table(reply[["measurements"]], reply$ids, components)
  found
}

# Reads new curves as the fit's were read. Their formula is evaluated in the `caller`.
ask_about_new <- function(fit, operation, request, newdata, dots, caller) {
  check_fit(fit)
  arguments <- collect_arguments(dots)
  names_columns <- any(c("individual", "time", "components", "value") %in% names(arguments))
  formula <- if (!names_columns) formula_for(fit, newdata, caller)
  # One curve needs no name.
  unnamed <- if (!is.null(formula)) all.vars(as.expression(formula_roles(formula)$individual))
  is_one_curve <- length(unnamed) && !any(unnamed %in% names(newdata)) &&
    !anyDuplicated(newdata[intersect(all.vars(formula[[3]]), names(newdata))])
  if (is_one_curve) {
    newdata[unnamed] <- "new"
  }
  newdata <- like_training(newdata, fit)
  inherited <- inherited_options(fit, newdata)
  arguments <- c(arguments, inherited[!names(inherited) %in% names(arguments)])
  given <- prepare(newdata, arguments, formula)
  ask_about(fit, operation, c(request, given[c("arguments", "zone")]), given$data)
}

# The fit's formula, unless the data are no plain table, or are one that as.data.frame() made.
formula_for <- function(fit, data, caller) {
  text <- fit$reading[["formula"]]
  if (is.null(text) || !is.data.frame(data) || any(vapply(data, is_tf, NA))) {
    return(NULL)
  }
  formula <- stats::as.formula(text, caller)
  is_own_table <- identical(names(data), c("id", "t", colnames(fit$amplitudes)))
  if (!is_own_table || all(all.vars(formula) %in% names(data))) formula
}

with_grid <- function(values, grid, fit) {
  if (!identical(grid, fit$grid)) {
    attr(values, "grid") <- grid
    origin <- fit$reading$origin
    attr(values, "time") <- if (!is.null(origin)) as_time(grid, origin, fit$time_unit)
  }
  values
}

# Puts back the dimension that R drops from one individual, and names unnamed components.
like_training <- function(x, fit) {
  size <- dim(fit$data)
  components <- colnames(fit$amplitudes)
  if (is_one_individual(x, size)) {
    x <- array(x, c(1, size[-1]), list(NULL, NULL, colnames(x)))
  }
  if (is_one_component(x)) {
    x <- list(x)
  }
  if (inherits(x, "mfData")) {
    x$fDList <- name_if_unnamed(x$fDList, components)
  } else if (is.list(x) && !is.object(x)) {
    x <- name_if_unnamed(x, components)
  } else if (identical(dim(x)[3], size[3]) && is.null(dimnames(x)[[3]])) {
    dimnames(x)[[3]] <- components
  }
  x
}

is_one_component <- function(x) {
  single <- inherits(x, c("fdata", "tfd", "tfb")) && !inherits(x, "tf_mv")
  single || is_fdapace_input(x) || (is.matrix(x) && !stats::is.ts(x))
}

is_one_individual <- function(x, size) {
  is.numeric(x) && !stats::is.ts(x) &&
    length(dim(x)) < 3 && NROW(x) == size[2] && NCOL(x) == size[3]
}

name_if_unnamed <- function(x, labels) {
  if (is.null(names(x)) && length(x) == length(labels)) stats::setNames(x, labels) else x
}

inherited_options <- function(fit, data) {
  is_file <- is.character(data)
  is_table <- is_file || is.data.frame(data) || is_nested(data) || is_list_of(data, is_nested)
  options <- if (is_table == fit$reading$is_table) fit$reading$options else list()
  options[c("grid", "covariates", if (!is_file) c("sheet", "encoding"))] <- NULL
  first <- if (is.list(data) && !is.object(data)) data[[1]] else data
  options$grid <- inherited_grid(fit, first, options[["layout"]])
  options
}

# Curves without times are on the grid that was given, or else on the fit's.
inherited_grid <- function(fit, values, layout) {
  if (inherits(values, c("fd", "fdSmooth")) && is.null(fit$reading$options[["n_points"]])) {
    return(fit$grid)
  }
  axis <- if (identical(layout, "columns")) 1 else 2
  if (is_curve_array(values) && is.null(dimnames(values)[[axis]]) && !stats::is.ts(values)) {
    grids <- list(fit$reading$options[["grid"]], fit$grid)
    Find(function(grid) length(grid) == dim(values)[axis], grids)
  }
}

# About the fit's own curves, unless there are new ones.
ask_about_either <- function(fit, operation, request, newdata, caller, ...) {
  if (!is.null(newdata)) {
    request$has_data <- TRUE
    return(ask_about_new(fit, operation, request, newdata, list(...), caller))
  }
  if (...length()) {
    abort("`", c(...names(), "...")[1], "` is not an argument here. Other curves go in `newdata`.")
  }
  ask_about(fit, operation, request)
}
