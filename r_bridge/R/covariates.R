# What describes the individuals, in any of R's forms, as one row for each of the fit's.

as_covariates <- function(fit, covariates, data = NULL, label = "covariate") {
  check_fit(fit)
  ids <- rownames(fit$amplitudes)
  if (is.character(covariates) && length(covariates) < length(ids) && is.null(names(covariates))) {
    covariates <- stats::reformulate(sprintf("`%s`", covariates), env = emptyenv())
  }
  if (inherits(covariates, "formula")) {
    return(evaluate_covariates(fit, covariates, data))
  }
  if (!is.data.frame(covariates)) {
    if (!is.atomic(covariates) || !is.null(dim(covariates))) {
      abort("Give the covariates as a formula, a vector, a data frame or the names of columns.")
    }
    table <- stats::setNames(list2DF(list(unname(covariates))), label)
    return(for_individuals(table, names(covariates), ids))
  }
  column <- id_column(fit, covariates)
  keys <- if (is.null(column)) own_row_names(covariates) else covariates[[column]]
  for_individuals(covariates[setdiff(names(covariates), column)], keys, ids)
}

evaluate_covariates <- function(fit, formula, data) {
  terms <- split_terms(formula[[length(formula)]], "+")
  if (length(formula) != 2 || any(vapply(terms, is_call_to, NA, c("*", ":", "|", "^", "-")))) {
    abort(
      "The formula must be a sum such as ~ sex + age. Use interaction() or I() for a combined ",
      "term, and `subjects` for repeated trials."
    )
  }
  ids <- rownames(fit$amplitudes)
  keys <- ids
  if (is.null(data)) {
    data <- as_table(fit[["covariates"]], list(id = utils::type.convert(ids, as.is = TRUE)))
    if (length(individual_of(fit)) == 1) data[[individual_of(fit)]] <- data$id
  } else {
    column <- id_column(fit, data)
    keys <- if (is.null(column)) own_row_names(data) else data[[column]]
  }
  columns <- Map(evaluate_term, terms, names(terms), list(data), list(environment(formula)))
  for_individuals(list2DF(columns), keys, ids)
}

individual_of <- function(fit) {
  formula <- fit$reading[["formula"]]
  if (is.null(formula)) {
    return(fit$reading$options[["individual"]])
  }
  names(formula_roles(stats::as.formula(formula))$individual)
}

# The column that the fit took its names from, or else the first that holds just those names.
id_column <- function(fit, table) {
  known <- c(if (length(individual_of(fit)) == 1) individual_of(fit), "id")
  ids <- rownames(fit$amplitudes)
  holds_ids <- function(name) {
    column <- table[[name]]
    (length(table) > 1 || !is.numeric(column)) && is.atomic(column) &&
      all(ids %in% as_label(unique(column)))
  }
  Find(holds_ids, c(intersect(known, names(table)), names(table))) %||%
    Find(function(name) !is.numeric(table[[name]]), intersect(known, names(table)))
}

for_individuals <- function(table, keys, ids) {
  if (is.null(keys) || identical(keys, ids)) {
    if (nrow(table) != length(ids)) {
      abort(
        "There are ", nrow(table), " rows of covariates for ", length(ids), " individuals. Give ",
        "one for each, or add a column with their names: ", toString(ids, 60), "."
      )
    }
    return(table)
  }
  keys <- as_label(keys)
  if (!all(ids %in% keys)) {
    abort("The covariates have no row for ", toString(setdiff(ids, keys), 100), ".")
  }
  varies <- !describes(lapply(table, unname), list(keys))
  if (any(varies)) {
    abort(
      "`", names(table)[varies][1], "` varies within an individual, so it is no covariate. ",
      "Choose the columns with a formula, such as ~ sex + age, and `data`."
    )
  }
  table[match(ids, keys), , drop = FALSE]
}

# Groups go with their levels, since the first is the reference, as in lm().
send_covariates <- function(table) {
  lapply(table, function(x) {
    if (is.numeric(x) || inherits(x, "Date")) {
      return(list(values = as.double(x)))
    }
    groups <- factor(x)
    list(values = as.double(groups), levels = levels(groups))
  })
}

send_subjects <- function(fit, subjects, data = NULL) {
  if (!is.null(subjects)) as.double(interaction(as_covariates(fit, subjects, data), drop = TRUE))
}

send_order <- function(fit, order, data = NULL) {
  if (is.null(order)) {
    return(NULL)
  }
  table <- as_covariates(fit, order, data)
  is_time <- is.numeric(table[[1]]) || inherits(table[[1]], c("Date", "POSIXt"))
  if (length(table) != 1 || !is_time) {
    abort("`order` must give one number or date for each individual.")
  }
  as.double(table[[1]])
}
