# `make docs` builds the site in build/site. Any warning fails the build.
site_name: exactid
site_description: Identify linear dynamic models, with answers that are proved
site_dir: build/site
strict: true
use_directory_urls: false  # So that the pages can be opened as files.
hooks: [docs/theme/hooks.py]
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Glossary: glossary.md
  - Guides:
      - Step tests:
          - guides/identify.md
          - guides/tuning.md
      - Bounded errors:
          - guides/certify.md
          - guides/assumptions.md
          - guides/dynamics.md
      - Estimation:
          - guides/fit.md
          - guides/formulas.md
          - guides/inference.md
          - guides/var.md
          - guides/noisy.md
      - Structure and control:
          - guides/select.md
          - guides/reduction.md
          - guides/breaks.md
          - guides/control.md
      - Proving and testing:
          - guides/prove.md
          - guides/lemmas.md
          - guides/testing.md
      - Input:
          - guides/data.md
  - Mathematics and formats:
      - Mathematics:
          - maths/guarantees.md
          - maths/methods.md
          - maths/papers.md
          - maths/efficiency.md
      - Formats:
          - formats/certificate.md
          - formats/process-certificate.md
          - formats/identity-certificate.md
          - formats/baseline.md
          - formats/files.md
          - formats/output.md
      - The code:
          - benchmarks.md
          - architecture.md
  - API reference:
      - api/exactid.md
      - api/bounds.md
      - api/change.md
      - api/data.md
      - api/estimation.md
      - api/examples.md
      - api/identities.md
      - api/linear_quadratic.md
      - api/process.md
      - api/structure.md
      - api/testing.md
      - api/proofs_checks.md
      - api/commands.md

theme:
  name: material
  font: false  # The reader's own fonts: nothing is fetched from the web.
  features: [navigation.tabs, navigation.sections, navigation.footer]
extra_css: [theme/site.css]
extra:
  generator: false

markdown_extensions:
  - tables
  - toc: {permalink: true, toc_depth: 3}
  - pymdownx.betterem: {smart_enable: all}  # The star of A* or x*z starts no emphasis.
  - pymdownx.escapeall  # A backslash escapes what it does in CommonMark.
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [docs/theme/reference.py]
            group_by_category: false
            members_order: [__all__, alphabetical]
            filters: ["!^_"]
            # The methods that all results share are shown once, in api/exactid.md.
            inherited_members: [conf_int, cov_params, forecast, granger, irf, plot, stability, to_numpy]
            show_bases: false
            show_root_toc_entry: false
            show_labels: false
            show_source: false
            show_symbol_type_heading: true
            separate_signature: true
