#' Fit the latent deformation model
#'
#' Estimates the latent curve, one distortion for each component and one warp for each individual.
#' See [skfdaldm-package] for the model.
#'
#' @param data The curves, as one of:
#' * a data frame, with a formula such as `cbind(hip, knee) ~ time | child` before or after it;
#' * a long data frame or tibble alone: individual, time, then one column per component. Times may
#'   be numbers, dates or date-times. Labelled columns count as their values.
#' * an array of individuals x times x components, or a matrix for one component. For fda's way
#'   round, with one column for each individual, add `layout = "columns"`.
#' * a list with one matrix for each component, and perhaps a vector `time`;
#' * an `fd` of fda, an `fdata` of fda.usc, or an `fData` or `mfData` of roahd; or a list with one
#'   `fd` or `fdata` for each component;
#' * a tf vector, a list of them, or a data frame with one row for each individual and one tf
#'   column for each component;
#' * fdapace's `list(Ly = , Lt = )`, or a list with one of those for each component;
#' * a time series, with `cycle`;
#' * the result of [ldm_simulate()];
#' * a named list that holds curves among other things, such as fda's `growth`; `sheet` chooses;
#' * the path of a CSV, TSV, xlsx, Parquet, `.rds`, `.RData`, `.npy`, `.npz` or `.mat` file.
#' @param method `"refined"`, this package's extension and the most accurate; `"depth"`, the
#'   estimator of Arribas-Gil and López-Pintado; or `"cm"`, this package's implementation of
#'   Carroll and Müller's.
#' @param ... Arguments of the method and options for reading the data, listed below. They have
#'   their Python names, and `NULL` stands for Python's `None`.
#' @param individual,time,components The names of those columns of a data frame, where they are
#'   not clear from the data.
#' @param grid The times of an array or of matrices. By default their `dimnames`, or else an even
#'   grid from 0 to 1. For an `fd`, the times at which it is evaluated.
#' @param template For the refined method: patterns to align to, which are then not estimated. An
#'   earlier fit, a matrix of times x components, a data frame of the time and the components, or
#'   one individual in any form of `data`. The fit shows it at the times of `data`.
#' @param landmarks For the refined method: known times of events, which the warps must line up. A
#'   vector, a matrix or a data frame with one row for each individual and `NA` where a time is
#'   unknown. Rows are matched by name if they have names. Dates suit data with dates.
#'
#' @section The formula:
#' In `values ~ time | individual`, join components with `cbind()` or `+`, or write `.` for all
#' other numeric columns. Terms are evaluated in `data`, so `cbind(size = log(n))` works. Several
#' columns may name the individual, as in `| subject/trial`. With `key`, the left side is the
#' column of values. With `cycle`, the individual may be left out.
#'
#' @section Arguments of the refined method:
#' * `amplitude`: how curves may differ apart from timing: by a `"scale"`, by a baseline too
#'   (`"affine"`), or by a gain and a baseline `"varying"` along the curve. The default, `"auto"`,
#'   chooses from the data, and `fit$amplitude` holds the choice.
#' * `ends`: warps are `"tied"` at both ends by default. They are `"free"` where a curve may start
#'   late or stop early, and `"periodic"` for a cycle such as the year. `"auto"` chooses from the
#'   curves, and `fit$ends` holds the choice.
#' * `period`: the length of that cycle. By default the span of the times plus one step.
#' * `n_basis`, `penalty`: the number of spline coefficients in a warp, and the weight of its
#'   roughness. Both are `"auto"` by default.
#' * `max_iter`, `tol`: the most rounds, by default 50, and the change in the patterns at which to
#'   stop.
#'
#' @section Arguments of the depth method:
#' * `smoothing`: `"auto"`, `NULL`, a moving-average window in grid points, or one window for each
#'   component, in their order or by name.
#' * `warp_stride`: warps are matched at every this many grid points. By default `"auto"`.
#' * `depth`: `"band"`, `"infimal"`, `"quantile"` or `"extremal"`.
#' * `monotonize`: whether depth is taken of the monotonised curves.
#' * `n_deepest`: how many of the deepest curves are averaged.
#' * `combine`, `trim`: an individual's warp is the `"mean"`, `"median"` or `"trimmed_mean"` of its
#'   components' warps; the last leaves out the share `trim`.
#' * `latent`, `random_state`: the latent curve comes from the `"pooled"` curves, or from one
#'   `"random"` component for each individual, drawn with this seed. [set.seed()] has no effect.
#'
#' @section Arguments of the cm method:
#' * `bandwidth`: of the smoother, as a share of the time range.
#' * `n_knots`, `penalty`: the inner knots of a pairwise warp, and the weight of its size.
#' * `pair_fraction`, `random_state`: the share of the others that each curve is compared with,
#'   and the seed of their draw. [set.seed()] has no effect.
#' * `multistart`: whether a pairwise warp is also sought from an early and a late start.
#' * `latent`: the `"elastic"` mean of the patterns, or the `"global"` mean of one random component
#'   for each individual.
#'
#' @section Options for reading:
#' * `key`, `value`: the columns with each row's component and its value, as from `pivot_longer()`.
#' * `covariates`: columns that describe the individuals, and so are never read as components.
#' * `layout`: `"long"`, `"wide"` for times as column names, or `"columns"` for one column for each
#'   individual. By default it is worked out.
#' * `where`, `start`, `end`: the rows to keep, as in `where = list(sex = "F")`, and the first and
#'   last time.
#' * `cycle`, `cycle_start`: cut a series into individuals of a `"year"`, `"week"`, `"day"` or a
#'   given length; and the day of the year, weekday, hour or time at which one starts.
#' * `timezone`: the clock on which date-times are read.
#' * `align`: `"start"` counts time from each individual's first; `"span"` also scales its duration.
#' * `n_points`: interpolate onto an even grid of this size.
#' * `max_gap`, `drop_incomplete`: the longest gap that is interpolated, and whether an individual
#'   with a longer one is dropped instead of being an error.
#' * `keep_missing`: leave gaps as `NA`. It is the default with the refined method, which fits
#'   around them.
#' * `own_times`: `TRUE` leaves each measurement at its own time, and `FALSE` puts all on a grid.
#'   By default the refined method keeps the times of curves with under 100 values.
#' * `missing`, `date_format`, `decimal`: more marks for a missing value, the format of dates that
#'   are text, and the decimal mark.
#' * `sheet`, `encoding`: the sheet of a workbook, or the object in a file or a list; and the
#'   encoding of a text file.
#'
#' @return An object of class `ldm`: a list of plain R data that [saveRDS()] can store. With n
#'   individuals, m times and p components, it holds:
#' \describe{
#'   \item{`latent_curve`}{\eqn{\lambda}, of length m.}
#'   \item{`component_patterns`, `component_distortions`}{\eqn{\gamma_j} and \eqn{\psi_j}, m x p.}
#'   \item{`individual_warps`}{\eqn{h_i}, n x m. Where it exceeds `grid`, the individual is early.}
#'   \item{`componentwise_warps`}{\eqn{h_{ij}}{h_ij}, n x m x p.}
#'   \item{`warping`}{The inverses of the \eqn{h_i}, n x m.}
#'   \item{`amplitudes`}{\eqn{a_{ij}}{a_ij}, n x p.}
#'   \item{`data`, `fitted`, `registered`}{The curves, n x m x p.}
#'   \item{`measurements`}{Where individuals have times of their own, a row for each value, with
#'     its `id`, `component`, time `t`, `registered_t`, `fitted` value and `weight`. `data` and
#'     `residuals` then hold each at the nearest time of the grid, and `registered` is an estimate.}
#'   \item{`score`}{One minus the squared residual over that of no warping. Below 0, warping hurt.}
#'   \item{`grid`, `time`}{The times as numbers, in which warps are given, and as they were in the
#'     data. Dates are counted in `time_unit` from the first.}
#'   \item{`covariates`}{The data's columns that are constant within individuals, if any.}
#'   \item{`notes`}{How the data were read, and what was interpolated, averaged or dropped.}
#'   \item{`model`}{What [predict.ldm()] needs, with its format version.}
#' }
#' A method adds its own results, such as `weights` and `converged` (`"refined"`), or
#' `deepest_individuals` and `deepest_curve` (`"depth"`). Indices start at 1. With `"refined"`,
#' `wild_values` is `TRUE` for each value of `data` that got no weight as a glitch.
#' @seealso [ldm_report()], [ldm-methods], [predict.ldm()], [plot.ldm()], [tidy.ldm()]
#' @examplesIf ldm_available()
#' \donttest{
#' fit <- ldm(cbind(men, women) ~ age | year, data = lifespans)
#' fit
#' fit$individual_warps[1:3, c(31, 41, 51)]
#' }
#' @export
ldm <- function(data, method = c("refined", "depth", "cm"), ...,
                individual = NULL, time = NULL, components = NULL, grid = NULL,
                template = NULL, landmarks = NULL) {
  sorted <- sort_arguments(if (!missing(data)) data, if (!missing(method)) method, list(...))
  arguments <- collect_arguments(
    sorted$dots,
    individual = individual, time = time, components = components, grid = grid
  )
  given <- prepare(sorted$data, arguments, sorted$formula)
  reply <- call_python("fit", fit_request(sorted$method, given, template, landmarks), given$data)
  warn_of_score(new_ldm(reply$fit, reply$input, given))
}

fit_request <- function(method, given, template, landmarks) {
  methods <- eval(formals(ldm)$method)
  if (!is.null(method) && !is.character(method)) {
    abort("`method` must be one of ", toString(dQuote(methods, FALSE)), ".")
  }
  list(
    method = match.arg(method, methods), arguments = given$arguments, zone = given$zone,
    template = as_template(template), landmarks = as_landmarks(landmarks)
  )
}

warn_of_score <- function(fit) {
  if (isTRUE(round(fit$score, 2) < 0)) {
    text <- sprintf("Warping fits these curves worse than no warping (score %.2f).", fit$score)
    warning(warningCondition(text, class = "skfdaldm_warning"))
  }
  fit
}

new_ldm <- function(fit, input, given) {
  origin <- read_origin(input, given$zone)
  about <- list(
    method = fit$model$method,
    label = fit$label,
    grid = input$grid,
    time = as_time(input$grid, origin, input$unit),
    time_name = input$time_name,
    time_unit = input$unit,
    notes = input$notes
  )
  about$ends <- fit[["ends"]]
  estimates <- add_names(
    c(fit$estimates, input[intersect(c("data", "residuals"), names(input))]),
    input$ids, input$components
  )
  about$measurements <- measurement_table(input[["measurements"]], input$ids, input$components)
  reading <- list(
    options = given$arguments[setdiff(input$option_names, given$implied)],
    is_table = is_table(given$data),
    origin = origin
  )
  reading$formula <- if (!is.null(given$formula)) deparse1(given$formula)
  about$covariates <- read_covariates(input, given$levels)
  structure(c(about, estimates, list(reading = reading, model = fit$model)), class = "ldm")
}

# Names the individuals and the components of each result that has them.
add_names <- function(results, ids, components) {
  axes <- list(
    list(
      names = list(ids, NULL, components),
      of = c("data", "fitted", "registered", "residuals", "componentwise_warps", "wild_values")
    ),
    list(names = list(ids, NULL), of = c("individual_warps", "warping", "landmarks")),
    list(names = list(NULL, components), of = c("component_patterns", "component_distortions")),
    list(names = list(ids, components), of = c("amplitudes", "offsets")),
    list(names = ids, of = c("weights", "is_outlier")),
    list(names = components, of = c("deepest_individuals", "smoothing_windows", "penalties")),
    list(names = c("individual", "component"), of = "deepest_curve")
  )
  for (axis in axes) {
    for (name in intersect(axis$of, names(Filter(Negate(is.null), results)))) {
      x <- results[[name]]
      x[is.nan(x)] <- NA
      if (is.list(axis$names)) dimnames(x) <- axis$names else names(x) <- axis$names
      results[[name]] <- x
    }
  }
  results
}

# Python knows numbers and text. A factor gets its levels back, since the first is the reference.
read_covariates <- function(input, levels) {
  if (length(input$covariates) == 0) {
    return(NULL)
  }
  table <- from_table(input$covariates)
  for (name in intersect(names(table), names(levels))) {
    known <- levels[[name]]
    values <- table[[name]]
    found <- match(values, if (is.numeric(values)) suppressWarnings(as.double(known)) else known)
    if (identical(is.na(found), is.na(values))) table[[name]] <- factor(known[found], known)
  }
  name_rows(table, make.unique(input$ids))
}
