# Times spautolm on the files that fits.py wrote.
# Arguments: folder, style (B or W), family, method, repeats.
# Needs Debian's r-cran-spdep, r-cran-spatialreg and r-cran-jsonlite.
suppressMessages({library(spdep); library(spatialreg); library(jsonlite)})
arguments <- commandArgs(TRUE)
data <- read.csv(file.path(arguments[1], "data.csv"))
links <- read.csv(file.path(arguments[1], "links.csv"))
nb <- unname(lapply(split(links$j + 1L, links$i), sort))
nb <- structure(nb, class = "nb", region.id = as.character(seq_along(nb)), sym = TRUE)
listw <- nb2listw(nb, style = arguments[2])

seconds <- c()
for (each in seq_len(as.integer(arguments[5]))) {
  seconds[each] <- system.time(fit <- suppressWarnings(
    spautolm(y ~ ., data, listw, family = arguments[3], method = arguments[4])
  ))[["elapsed"]]
}
status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status") else "VmHWM: 0"
peak <- as.numeric(gsub("\\D", "", grep("VmHWM", status, value = TRUE))) * 1024 / 1e6
answer <- unname(c(coef(fit)[seq_len(ncol(data))], fit$lambda))
cat(toJSON(list(seconds = median(seconds), megabytes = peak, answer = answer),
           auto_unbox = TRUE, digits = 10), "\n")
