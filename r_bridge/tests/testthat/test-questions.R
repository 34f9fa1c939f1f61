skip_without_python()
people <- data.frame(
  child = letters[1:16], arm = factor(rep(c("placebo", "drug"), 8), c("placebo", "drug")),
  age = c(3, 9, 4, 7, 5, 8, 6, 2, 9, 3, 7, 4, 8, 5, 2, 6)
)
curves <- bumps(rep(c(0.9, 1.2), 8) + seq(-0.04, 0.04, length.out = 16))
curves <- curves + withr::with_seed(1, stats::rnorm(length(curves), 0, 0.3))
long <- merge(stats::setNames(as_long(curves), c("child", "time", "hip", "knee")), people)
fit <- ldm(cbind(hip, knee) ~ time | child, long)
model <- "ldm.RefinedLDM().fit(X)"
effects_of <- function(...) ldm_effects(fit, ..., n_permutations = 99, seed = 1)

test_that("the later group is later than the first level, as in Python", {
  found <- effects_of(~ arm + age)
  expect_equal(found$table$term, c("arm: drug", "age"))
  expect_gt(found$table$low[1], 0)
  covariates <- sprintf("{'arm': ['a', 'b'] * 8, 'age': [%s]}", toString(people$age))
  code <- "ldm.diagnostics.timing_effects(%s, X, %s, n_permutations=99, random_state=1).table"
  python <- paste0(sprintf(code, model, covariates), "[['effect', 'low', 'p_timing']]")
  expect_close(unlist(found$table[c("effect", "low", "p_timing")]), in_python(python, curves))
  expect_output(print(found), "positive is later.*arm: drug")
  expect_true(draws(plot(found)))
  table <- as.data.frame(found, what = "curves")
  expect_equal(table$upper[table$term == "age"], found$curves[, "age", "upper"])
  expect_equal(generics::tidy(found)$estimate, found$table$effect)
  expect_equal(ggplot2::layer_data(ggplot2::autoplot(found), 3)$y, table$estimate)
})

test_that("covariates in any form are matched to the individuals", {
  expected <- effects_of(~arm)$table
  shuffled <- people[c(2:16, 1), ]
  expect_equal(effects_of("arm")$table, expected)
  expect_equal(effects_of(~arm, long)$table, expected)
  expect_equal(effects_of(~arm, shuffled)$table, expected)
  expect_equal(effects_of(shuffled[1:2])$table, expected)
  expect_equal(effects_of(data.frame(shuffled[2], row.names = shuffled$child))$table, expected)
  expect_equal(effects_of(stats::setNames(shuffled$arm, shuffled$child))$table$low, expected$low)
  expect_equal(effects_of(people$arm)$table$low, expected$low)
  expect_true(effects_of(~arm, subjects = rep(1:8, each = 2))$table$within_subjects)
  expect_error(effects_of(~arm, people[-3, ]), "no row for c")
  expect_error(effects_of(~hip, long), "`hip` varies within an individual")
  expect_error(effects_of(1:5), "5 rows of covariates for 16")
  expect_error(effects_of(~ arm * age), "must be a sum")
})

test_that("individuals named by year give a trend", {
  rownames(curves) <- 2001:2016
  yearly <- ldm(curves)
  trend <- function(x) ldm_effects(yearly, x, n_permutations = 19, seed = 1)$table$effect
  expect_equal(trend(~id), trend(2001:2016))
})

test_that("event times are Python's, and dates stay dates", {
  found <- ldm_event_times(fit)
  python <- sprintf("ldm.diagnostics.event_times(%s, X)[['time', 'se']]", model)
  expect_close(c(found$time, found$se), in_python(python, curves))
  days <- as.Date("2020-02-15") + 0:30
  dated <- ldm(as_long(curves, days))
  middle <- ldm_event_times(dated, at = days[16])
  expect_equal(middle, ldm_event_times(dated, at = 15))
  expect_equal(middle$date, days[1] + middle$time)
  expect_equal(nrow(ldm_event_times(fit, newdata = long[long$child == "b", ])), 2)
  expect_error(ldm_event_times(fit, at = days[1]), "not dates")
})

test_that("intervals have Python's standard errors", {
  limits <- confint(fit, level = 0.9, type = "warps")
  python <- sprintf("ldm.diagnostics.warp_standard_errors(%s, X).data_matrix", model)
  errors <- (limits[, , "95 %"] - limits[, , "5 %"]) / (2 * stats::qnorm(0.95))
  expect_close(errors, in_python(python, curves), 1e-10)
  leads <- confint(fit)
  expect_equal(rowMeans(leads), coef(fit))
  # The error of a mean is at most the mean of the errors.
  margins <- (leads[, 2] - coef(fit)) / stats::qnorm(0.975)
  expect_true(all(margins > 0 & margins < 1.05 * rowMeans(errors)))
  expect_equal(confint(fit, "c"), leads[3, , drop = FALSE])
  expect_equal(generics::tidy(fit, conf.int = TRUE)$conf.low, unname(leads[, 1]))
})

test_that("the report is Python's", {
  folder <- withr::local_tempdir()
  report <- ldm_report(fit, file.path(folder, "page.html"), by = ~arm)
  expect_true(report$has_timing)
  # R always holds a saved model, whose arrays lie otherwise in memory and so sum in another order.
  path <- ldm_save(ldm(curves), file.path(folder, "model"))
  python <- sprintf("ldm.analyse(X, ldm.load(r'%s')).timing_share", path)
  expect_close(ldm_report(curves)$timing_share, in_python(python, curves))
  expect_setequal(unlist(report$shape_groups), c("hip", "knee"))
  expect_named(report$left_out, c("hip", "knee"))
  expect_equal(report$outliers$id, people$child)
  expect_match(toString(report$findings), "drug")
  expect_output(print(report), substr(report$findings[1], 1, 20), fixed = TRUE)
  expect_match(toString(readLines(file.path(folder, "page.html"), warn = FALSE)), "<html")
  ldm_report(curves, file.path(folder, "all"), method = "depth")
  expect_true(file.exists(file.path(folder, "all", "report.html")))
})

test_that("shifts, rises and successive individuals are Python's", {
  found <- ldm_timings(fit)
  python <- sprintf("ldm.diagnostics.individual_timings(%s, X)", model)
  expect_close(unlist(found[-1]), in_python(python, curves))
  expect_equal(unname(coef(fit)), -found$shift)
  rise <- sprintf("ldm.diagnostics.event_times(%s, X, at='rise', level=0.2)[['time']]", model)
  expect_close(ldm_event_times(fit, "rise", level = 0.2)$time, in_python(rise, curves))
  ordered <- effects_of(~arm, order = as.Date("2020-01-01") + 1:16, during = "peak")
  at_peak <- ordered$at_events$effect[ordered$at_events$event == "peak"]
  expect_equal(ordered$table$effect, at_peak, tolerance = 0.05)
  expect_false(ordered$table$se == effects_of(~arm, during = "peak")$table$se)
  expect_error(effects_of(~arm, order = ~arm), "one number or date")
})

test_that("a report chooses the ends, unless they or another method are given", {
  ends_of <- function(...) ldm_report(curves, ...)$fit$model$parameters$ends$value
  expect_equal(ends_of(), "auto")
  expect_equal(ends_of(ends = "tied"), "tied")
  expect_null(ends_of(method = "depth"))
})
