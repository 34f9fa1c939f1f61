# Must equal PROTOCOL in skfda_ldm/r_bridge/_service.py.
protocol <- 3L
session <- list2env(list(told_of_compiling = FALSE))

service <- function() {
  if (!reticulate::py_available()) {
    choose_python()
  }
  module <- tryCatch(reticulate::import("skfda_ldm.r_bridge._service"), error = function(e) {
    used <- if (reticulate::py_available()) reticulate::py_config()$python
    cannot_load(used, trimws(conditionMessage(e)))
  })
  if (module$PROTOCOL != protocol) {
    abort(
      "The R package skfdaldm and the Python package skfda-ldm are from different releases. ",
      "Install both from the same one; ldm_install() installs the second."
    )
  }
  module
}

# Everything crosses as serialised bytes: before 1.38, reticulate cannot convert NumPy 2 arrays.
call_python <- function(operation, request, data = NULL) {
  request <- serialize(bare(request), NULL, version = 2)
  if (!is.raw(data)) {
    data <- serialize(data, NULL, version = 2)
  }
  evaluate <- function(code, request) eval(str2expression(code), baseenv())(request)
  ask <- function() {
    unserialize(service()$respond(operation, request, data, evaluate, session$told_of_compiling))
  }
  reply <- ask()
  # Python returns to let R speak: a handler that jumped out of a callback would corrupt its state.
  if (isTRUE(reply[["must_compile"]])) {
    session$told_of_compiling <- TRUE
    message("Compiling the numerical code. This takes some seconds; later sessions reuse it.")
    reply <- ask()
  }
  for (text in reply$warnings) {
    warning(warningCondition(text, class = "skfdaldm_warning"))
  }
  if (!is.null(reply$error)) {
    abort(reply$error, class = paste0("skfdaldm_", unlist(reply$class)))
  }
  reply[["value"]]
}

# A request about a fit, from which Python rebuilds the estimator and the curves as they were read.
ask_about <- function(fit, operation, request = list(), data = NULL) {
  check_fit(fit)
  about <- c(list(model = fit$model, curves = fit$data, notes = fit$notes), time_axis(fit))
  if (!is.null(fit[["measurements"]])) {
    table <- fit$measurements
    about$measurements <- list(
      id = as.integer(table$id), component = as.integer(table$component),
      t = table$t, value = table$value
    )
  }
  call_python(operation, c(list(fit = about), request), data)
}

# Python's table, with its NaN as NA.
from_table <- function(columns) list2DF(lapply(columns, function(x) replace(x, is.na(x), NA)))

# Keeps the names of lists and the dimensions of arrays, and no other attribute.
bare <- function(x) {
  if (is.null(x)) {
    return(NULL)
  }
  if (inherits(x, "POSIXt")) {
    # The offset tells apart the hours around a change of the clock. %OS6 cuts off, so round.
    x <- format(as.POSIXct(x) + 5e-7, "%Y-%m-%d %H:%M:%OS6%z")
  }
  if (is.list(x)) {
    return(lapply(x, bare))
  }
  if (!is.atomic(x)) {
    abort("An argument is a ", class(x)[1], ", but must hold numbers, text or logical values.")
  }
  if (is.factor(x) || inherits(x, "Date")) {
    x <- as.character(x)
  }
  structure(as_utf8(as.vector(x)), dim = dim(x))
}

as_utf8 <- function(x) {
  if (!is.character(x) || length(x) == 0) {
    return(x)
  }
  # In the C locale, enc2utf8() would turn the bytes of unmarked UTF-8 into escapes.
  Encoding(x)[Encoding(x) == "unknown" & validUTF8(x)] <- "UTF-8"
  enc2utf8(x)
}
