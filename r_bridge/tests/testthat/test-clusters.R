skip_without_python()

set.seed(1)
peaks <- rep(c(1, 1, 2), 8)
waves <- function(peaks) {
  warps <- outer(exp(stats::rnorm(length(peaks), 0, 0.15)), grid, function(a, t) t^a)
  sin(pi * peaks * warps)^2 + stats::rnorm(length(warps), 0, 0.02)
}
curves <- waves(peaks)
rownames(curves) <- letters[seq_along(peaks)]
truth <- stats::setNames(factor(peaks - 1), rownames(curves))
found <- ldm_cluster(curves)

test_that("each cluster has the fit of its members", {
  expect_equal(found$clusters, truth)
  alone <- ldm(curves[peaks == 2, ])
  expect_equal(found$fits[["1"]]$individual_warps, alone$individual_warps, tolerance = 1e-6)
  expect_close(predict(found$fits[["1"]], curves[3, ]), alone$individual_warps["c", ], 1e-3)
  expect_output(print(found), "1: 8 individuals \\(c, f, i")
  expect_true(draws(plot(found)))
  expect_length(ldm_cluster(found$fit, n_clusters = 1)$fits, 1)
  expect_error(ldm_cluster(found$fit, n_clusters = 0), "n_clusters", class = "skfdaldm_error")
})

test_that("new curves join their shape, also after saving", {
  loaded <- ldm_load(ldm_save(found, tempfile()), curves)
  expect_equal(loaded$clusters, truth)
  for (each in list(unserialize(serialize(found, NULL)), loaded)) {
    expect_equal(as.character(predict(each, waves(c(2, 1, 2)))), c("1", "0", "1"))
  }
})

test_that("a report has a report for each cluster and each clock", {
  report <- ldm_report(found$fit)
  expect_equal(report$clusters, truth)
  expect_equal(report$by_cluster[["1"]]$timings$id, names(truth)[peaks == 2])
  expect_equal(rownames(report$by_cluster[["1"]]$fit$data), names(truth)[peaks == 2])
  expect_equal(levels(ldm_report(found$fit, n_clusters = 1)$clusters), "0")

  clocks <- ldm_report(list(hip = waves(rep(1, 40)), knee = waves(rep(2, 40))))
  expect_equal(clocks$clock_groups, list("hip", "knee"))
  expect_equal(colnames(clocks$by_clock[[2]]$fit$amplitudes), "knee")
  expect_equal(clocks$by_cluster[[1]]$findings, clocks$findings)
})
