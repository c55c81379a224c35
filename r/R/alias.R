# Running a script that names selectiveInference itself, as in selectiveInference::fixedLassoInf.

# R finds pkg::name only in an installed package of that name. This one holds the objects of ours.
write_alias <- function(folder) {
  dir.create(file.path(folder, "R"), recursive = TRUE)
  writeLines(c(
    "Package: selectiveInference",
    "Version: 1.2.5",
    "Title: An Alias of selectiveInferencePy",
    "Description: Every function here is that of selectiveInferencePy.",
    "Author: The selectiveinference developers",
    "Maintainer: The selectiveinference developers <selectiveinference@example.invalid>",
    "License: GPL-2",
    "Depends: glmnet, survival, MASS",
    "Imports: selectiveInferencePy",
    "Config/alias: selectiveInferencePy"
  ), file.path(folder, "DESCRIPTION"))
  writeLines(sprintf("export(%s)", getNamespaceExports("selectiveInferencePy")), file.path(folder, "NAMESPACE"))
  writeLines(c(
    ".onLoad <- function(library, name) {",
    "  ours <- asNamespace('selectiveInferencePy')",
    "  list2env(mget(ls(ours), ours), asNamespace(name))",
    "}"
  ), file.path(folder, "R", "alias.R"))
}

is_alias <- function(folder) {
  description <- file.path(folder, "DESCRIPTION")
  file.exists(description) && !is.na(read.dcf(description, "Config/alias")[1])
}

use_as_selectiveInference <- function(library = file.path(tempdir(), "selectiveInference-alias")) {
  if (isNamespaceLoaded("selectiveInference") && !is_alias(getNamespaceInfo("selectiveInference", "path"))) {
    refuse("selectiveInference itself is already loaded; restart R, and call this first", "SetupError", sys.call())
  }
  installed <- file.path(library, "selectiveInference")
  if (dir.exists(installed) && !is_alias(installed)) {
    refuse("library already holds selectiveInference itself, which would be replaced; name another folder", call = sys.call())
  }
  dir.create(library, recursive = TRUE, showWarnings = FALSE)
  source <- tempfile("alias")
  on.exit(unlink(source, recursive = TRUE))
  write_alias(source)
  arguments <- c("CMD", "INSTALL", "--no-test-load", paste0("--library=", library), source)
  said <- suppressWarnings(system2(file.path(R.home("bin"), "R"), shQuote(arguments), stdout = TRUE, stderr = TRUE))
  if (!is.null(attr(said, "status"))) {
    refuse(paste(c("the alias could not be installed:", said), collapse = "\n"), "SetupError", sys.call())
  }
  .libPaths(c(library, .libPaths()))
  invisible(library)
}
