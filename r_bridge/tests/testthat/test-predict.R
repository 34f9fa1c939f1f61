skip_without_python()
curves <- bumps()
fit <- ldm(curves, method = "depth")

test_that("new data in any form are aligned as the training data were", {
  expect_identical(predict(fit), fit$individual_warps)
  expect_equal(predict(fit, curves[3:4, , 2:1]), fit$individual_warps[3:4, ])
  expect_equal(predict(fit, as_long(curves)[1:31, ]), fit$individual_warps[1, , drop = FALSE])
  expect_equal(predict(fit, curves, "registered"), fit$registered)
  expect_close(predict(fit, unname(curves), "fitted"), fit$fitted)
  expect_close(predict(fit, list(curves[, , 1], curves[, , 2])), fit$individual_warps)
  expect_close(predict(fit, curves[5, , ]), fit$individual_warps[5, ])
  single <- ldm(curves[, , 1], "depth")
  expect_close(predict(single, curves[5, , 1]), single$individual_warps[5, ])
})

test_that("new data may have their own grid, and otherwise take the fit's", {
  coarse <- predict(fit, curves[, seq(1, 31, 2), ])
  expect_equal(attr(coarse, "grid"), grid[seq(1, 31, 2)])
  python <- "ldm.DepthLDM().fit(X).estimate_warps(X.to_grid(X.grid_points[0][::2])).data_matrix"
  expect_close(coarse, in_python(python, curves))
  yearly <- ldm(as_long(curves, 1990:2020), "depth")
  expect_equal(predict(yearly, curves), yearly$individual_warps)
})

test_that("a table is read as the training table was", {
  long <- stats::setNames(as_long(curves), c("hip", "knee", "x", "y"))[4:1]
  named <- ldm(long, "depth", individual = "hip", time = "knee", components = "x")
  expect_equal(predict(named, long[32:62, ]), named$individual_warps[2, , drop = FALSE])
})

test_that("other components and other dates are refused", {
  expect_error(predict(fit, curves[, , "hip", drop = FALSE]), "2 component")
  days <- as.Date("2020-02-15") + 0:30
  dated <- ldm(as_long(curves, days), "depth")
  later <- as_long(curves, days + 7)
  expect_error(predict(dated, later), "2020-02-15.*2020-02-22")
  expect_equal(predict(dated, later, align = "start"), dated$individual_warps)
})

test_that("a saved fit predicts in a new R process", {
  path <- withr::local_tempfile(fileext = ".rds")
  saveRDS(fit, path)
  found <- callr::r(function(path, curves) {
    loadNamespace("skfdaldm")
    fit <- readRDS(path)
    utils::capture.output(summary(fit), as.data.frame(fit))
    list(started_early = reticulate::py_available(), warps = stats::predict(fit, curves))
  }, list(path, curves))
  expect_false(found$started_early)
  expect_identical(found$warps, fit$individual_warps)
})

# Never remake these files: users hold fits like them. For a new format version,
# tools/save-fixtures.R adds new ones.
for (path in list.files(test_path("fixtures"), "[.]rds$", full.names = TRUE)) {
  test_that(paste(basename(path), "from an earlier release still works"), {
    saved <- readRDS(path)
    misses <- apply(abs(predict(saved$fit, saved$newdata) - saved$warps), 1, max)
    misses <- misses / max(abs(t(saved$warps) - saved$fit$grid))
    # A release may still improve the refined search of the present format. In the others, rounding
    # decides which slope a search sees if it starts on a node of the pattern.
    # refined-2.rds is from before its release, whose own answers refined-2-released.rds holds.
    may_move <- basename(path) %in% sprintf("refined-%d.rds", c(2, fit$model$format_version))
    expect_lt(stats::median(misses), if (may_move) 0.1 else 1e-8)
    expect_lt(max(misses), if (may_move) 0.1 else 0.005)
    fitted <- predict(saved$fit, saved$newdata, "fitted")
    expect_close(fitted, saved$fitted, if (may_move) 0.01 else 0.001)
    expect_close(predict(saved$fit, saved$fit$data), saved$fit$individual_warps)
    expect_output(print(summary(saved$fit)), "12 individuals")
    expect_equal(nrow(as.data.frame(saved$fit)), 12 * 31)
    # Python computes this from the stored model, and R from the plain results.
    hypograph <- function(warps) rowMeans(apply(round(warps, 12), 2, rank, ties.method = "max"))
    expect_close(whyra(saved$fit)$indices, apply(saved$fit$componentwise_warps, 3, hypograph) / 12)
    expect_true(draws(plot(saved$fit)))
  })
}

test_that("each method has a saved fit of the present format", {
  expected <- sprintf("%s-%d.rds", eval(formals(ldm)$method), fit$model$format_version)
  expect_true(all(file.exists(test_path("fixtures", expected))))
})

test_that("a newer or a damaged fit is refused", {
  newer <- fit
  newer$model$format_version <- 99
  expect_error(predict(newer, curves), "format version 99.*Update")
  fit$model$attributes$warping_$grid <- NULL
  expect_error(predict(fit, curves), "damaged")
})
