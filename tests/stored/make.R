# Writes the R files that tests/files/test_files.py reads: the first 120 rows of the heart data. Run it in this folder.
heart <- read.csv("../../data/heart.csv", stringsAsFactors = TRUE)[1:120, ]
saveRDS(heart, "heart.rds")
note <- "not a table"
save(heart, note, file = "heart.RData")
other <- data.frame(a = 1:3)
heart$chd <- heart$chd == 1
heart$famhist <- as.character(heart$famhist)
heart$sbp[2] <- NA
heart$chd[5] <- NA
heart$seen <- as.Date("2020-01-01") + 1:120
save(heart, other, file = "two.RData", compress = "xz")
