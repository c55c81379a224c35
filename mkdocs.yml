site_name: selectiveinference
site_description: P-values and confidence intervals that stay valid after variable selection
strict: true
use_directory_urls: false  # so that the built site also opens from a folder
exclude_docs: "site_*.py"
hooks: [docs/site_hooks.py]
extra_css: [site.css]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # nothing is fetched from the network
  features: [navigation.sections, navigation.footer, content.code.copy]
  palette: {primary: blue grey, accent: deep orange}

markdown_extensions:
  - tables
  - toc: {permalink: true, toc_depth: 3}
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/site_docstrings.py]
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_unknown_params: false}  # the tests check those, and allow "a, b : type"
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            show_signature_annotations: false
            separate_signature: true
            line_length: 100
            filters: ["^(summary|terms|confint|vcov|report|plot|print|coef|predict|keys|runif|rnorm|sample)$"]

nav:
  - Home: index.md
  - tutorial.md
  - How to:
      - A binary outcome: how-to/binary-outcome.md
      - Survival times: how-to/survival.md
      - Competing risks: how-to/competing-risks.md
      - Counts: how-to/counts.md
      - Positive amounts: how-to/amounts.md
      - Grades and classes: how-to/grades-and-classes.md
      - Matched sets: how-to/matched-sets.md
      - Missing values: how-to/missing-data.md
      - Clusters and surveys: how-to/clusters-and-surveys.md
      - Which variables matter: how-to/which-variables-matter.md
      - Wide omics data: how-to/wide-data.md
      - A treatment effect: how-to/treatment-effect.md
      - Contrasts: how-to/contrasts.md
      - Predictions: how-to/predictions.md
      - Formulas, factors and splines: how-to/formulas.md
      - Your own selector: how-to/your-own-selector.md
      - A model that is already fitted: how-to/fitted-models.md
      - A mixed model, or any other: how-to/any-model.md
      - Check a design by simulation: how-to/simulation.md
      - Coming from R: from-r.md
      - Staying in R: r-package.md
  - Reference:
      - api.md
      - reference/infer.md
      - reference/lasso.md
      - reference/stepwise.md
      - reference/normal.md
      - reference/fitting.md
      - reference/helpers.md
      - diagnostics.md
      - files.md
      - reports.md
      - command-line.md
  - Methods and evidence:
      - which-method.md
      - Methods: methods.md
      - study-designs.md
      - outcomes.md
      - discoveries.md
      - imputation.md
      - calibration.md
      - performance.md
      - The paper's figures:
          - vignettes/README.md
          - vignettes/heart.md
          - vignettes/random_x.md
          - vignettes/simulations.md
          - vignettes/pbc.md
          - vignettes/protein.md
          - vignettes/from_r.md
  - Project:
      - CHANGELOG.md
      - CONTRIBUTING.md
      - architecture.md
      - data/README.md
      - tests/parity/README.md
