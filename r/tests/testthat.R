library(testthat)
library(selectiveInferencePy)

test_check("selectiveInferencePy")
