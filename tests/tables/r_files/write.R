# Writes the files beside it: Rscript write.R
counts <- data.frame(
  date = as.Date(c("2020-03-12", "2020-03-13", "2020-03-14")),
  place = factor(c("Z\u00fcrich", "Bern", "Bern")),
  tests = 1:3,
  cases = c(0.5, NA, 2)
)
saveRDS(counts, "plain.rds")
saveRDS(counts, "text.rds", ascii = TRUE, compress = FALSE, version = 2)
other <- data.frame(tests = 7)
run <- function() stop("never run")
save(run, other, counts, file = "workspace.RData", compress = "xz")
saveRDS(1:3, "vector.rds")

kinds <- data.frame(flag = c(TRUE, NA, FALSE), row.names = c("a", "b", "c"))
kinds$text <- c(iconv("\u00e9", "UTF-8", "latin1"), NA, "x")
kinds$level <- factor(c("0", NA, "1"))
kinds$coded <- structure(
  c(1, 2, 9), labels = c(No = 1, Yes = 2, Refused = 9), na_values = 9,
  class = c("haven_labelled_spss", "haven_labelled", "vctrs_vctr", "double")
)
kinds$time <- as.POSIXct(c("2020-03-12 00:30", NA, "2020-03-13 23:30"), tz = "Asia/Tokyo")
kinds$scaled <- scale(c(1, 2, 3))
kinds$nested <- list(1, 2:3, "a")
saveRDS(kinds, "kinds.rds")
