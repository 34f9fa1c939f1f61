cohort <- function(n = 40, seed = 1) {
  set.seed(seed)
  shift <- stats::rnorm(n)
  id <- rep(seq_len(n), sample(1:7, n, replace = TRUE))
  age <- stats::ave(stats::runif(length(id), 8, 18), id, FUN = sort)
  height <- 150 + stats::rnorm(n, 0, 5)[id] + 25 * tanh((age - 13 - shift[id]) / 2)
  table <- data.frame(id = sprintf("c%02d", id), age, height = height + stats::rnorm(id, 0, 0.5))
  structure(table, shift = shift)
}

test_that("each measurement is fitted and returned at its own time", {
  skip_without_python()
  children <- cohort()
  fit <- expect_silent(ldm(height ~ age | id, children, ends = "free"))
  expect_equal(fit$measurements$t, children$age)
  expect_equal(as.data.frame(fit, "data")$height, children$height)
  expect_equal(as.data.frame(fit, "registered")$t, fit$measurements$registered_t)
  expect_lt(stats::sd(residuals(fit), na.rm = TRUE), 0.5)
  expect_output(print(fit), "measurements at their own times")

  timings <- ldm_timings(fit)
  expect_gt(stats::cor(timings$shift, attr(children, "shift")), 0.85)
  expect_equal(ldm_timings(fit, children), timings)
  expect_equal(nrow(confint(fit)), 40)
  expect_equal(update(fit, tol = 0.01)$individual_warps, fit$individual_warps)

  late <- attr(children, "shift") > 0
  expect_gt(ldm_effects(fit, data.frame(late))$table$low, 0.5)
  report <- ldm_report(fit)
  expect_true(report$has_timing)
  expect_equal(report$timings$shift, timings$shift)
  expect_equal(nrow(as.data.frame(ldm_outliers(fit))), 40)

  path <- tempfile(fileext = ".ldm")
  ldm_save(fit, path)
  expect_equal(ldm_load(path, children)$measurements, fit$measurements)

  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_silent(plot(fit, "registered"))
  skip_if_not_installed("generics")
  new <- data.frame(id = "new", age = c(11, 14), height = 150 + 25 * tanh((c(11, 14) - 14) / 2))
  added <- generics::augment(fit, newdata = new)
  expect_equal(added$t - added$.warp + mean(attr(children, "shift")), c(1, 1), tolerance = 0.3)
  skip_if_not_installed("ggplot2")
  expect_equal(nrow(ggplot2::layer_data(ggplot2::autoplot(fit), 2)), 2 * nrow(children))
})
