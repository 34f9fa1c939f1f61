#' @rdname ldm-methods
#' @export
as.data.frame.ldm <- function(x, row.names = NULL, optional = FALSE, ..., # nolint: object_name.
                              what = c(
                                "warps", "data", "fitted", "registered", "patterns",
                                "distortions", "amplitudes"
                              ), type = NULL) {
  refuse_dots(..., .passed_on = frame_arguments)
  # as.data.frame(fit, "fitted") is the natural thing to type.
  if (is.character(row.names) && length(row.names) == 1) {
    type <- row.names
    row.names <- NULL # nolint: object_name.
  }
  table <- switch(match.arg(type %||% what, eval(formals()$what)),
    warps = with_dates(
      long_table(x$componentwise_warps, x$grid, list(h = as.vector(t(x$individual_warps)))), x
    ),
    patterns = as_table(list(t = x$time, latent = x$latent_curve), columns(x$component_patterns)),
    distortions = with_dates(as_table(list(t = x$grid), columns(x$component_distortions)), x),
    amplitudes = as_table(list(id = as_id(rownames(x$amplitudes))), columns(x$amplitudes)),
    data = curve_table(x, "data"),
    fitted = curve_table(x, "fitted"),
    registered = curve_table(x, "registered")
  )
  name_rows(table, row.names)
}

name_rows <- function(table, labels) if (is.null(labels)) table else `row.names<-`(table, labels)

# Individuals that share a name must not become one.
as_id <- function(ids) factor(seq_along(ids), labels = make.unique(ids))

columns <- function(matrix) {
  stats::setNames(lapply(seq_len(ncol(matrix)), function(j) unname(matrix[, j])), colnames(matrix))
}

# A component that is called `t` or `h` gets a suffix.
as_table <- function(...) {
  table <- c(...)
  list2DF(stats::setNames(table, make.unique(names(table))))
}

long_table <- function(values, time, extra = NULL) {
  size <- dim(values)
  keys <- list(id = rep(as_id(rownames(values)), each = size[2]), t = rep(time, size[1]))
  stacked <- matrix(aperm(values, c(2, 1, 3)), ncol = size[3])
  colnames(stacked) <- dimnames(values)[[3]]
  as_table(keys, extra, columns(stacked))
}

# As long_table(), with one row for each component too. `values` are arrays of one size, by name.
longest_table <- function(values, time) {
  first <- values[[1]]
  size <- dim(first)
  components <- dimnames(first)[[3]]
  keys <- list(
    id = rep(rep(as_id(rownames(first)), each = size[2]), size[3]),
    t = rep(time, size[1] * size[3]),
    component = factor(rep(components, each = size[1] * size[2]), unique(components))
  )
  as_table(keys, lapply(values, function(x) as.vector(aperm(x, c(2, 1, 3)))))
}
