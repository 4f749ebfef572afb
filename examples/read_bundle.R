# Read a bundle with arrow: its SAM as a matrix, and one calibrated parameter.
#
#   Rscript read_bundle.R processed/demo-world theta_agent_saving_investment

arguments <- commandArgs(trailingOnly = TRUE)
build <- file.path(arguments[1], readLines(file.path(arguments[1], "LATEST"), n = 1))
stored <- function(name) {
  as.data.frame(arrow::read_parquet(file.path(build, paste0(name, ".parquet"))))
}

# Cell (row, col) is a payment from col to row. A multi-region SAM has a block for each region.
accounts <- stored("accounts")
region <- accounts$region[1]
cells <- stored("sam")
cells <- cells[cells$region == region, ]
labels <- accounts$account[accounts$region == region]
sam <- matrix(0, length(labels), length(labels), dimnames = list(labels, labels))
sam[cbind(cells$row, cells$col)] <- cells$value
cat("accounts:", nrow(sam), " total:", format(sum(sam), digits = 12), "\n")

parameter <- function(name) {
  listed <- stored("parameters")
  indices <- strsplit(listed$indices[listed$name == name], " ")[[1]]
  values <- stored("parameter_values")
  values[values$parameter == name, c(indices, "value"), drop = FALSE]
}
write.csv(parameter(arguments[2]), row.names = FALSE)
