site_name: lotsize
site_description: How often to make or order each item, with a proven limit on what any other plan could save
site_dir: build/site
# The built site opens from a folder too, though without search. It asks no other host for fonts or scripts.
use_directory_urls: false
exclude_docs: site/
hooks: [docs/site/hooks.py]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, navigation.footer, search.highlight]

validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

markdown_extensions:
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [build/stage]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
            filters: ["!^_", "!^model_"]
            heading_level: 3
            show_bases: false
            show_labels: false
            show_overloads: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            separate_signature: true

nav:
  - Start:
      - index.md
      - Tutorial for buyers: tutorial-buying.md
      - Tutorial for researchers: tutorial-research.md
      - choosing.md
  - Buying:
      - buy.md
      - backtest.md
      - fit.md
      - reorder.md
      - decide.md
  - Steady demand:
      - constant-demand.md
      - joint.md
      - families.md
      - distribution.md
      - serial.md
      - network.md
  - A forecast by period:
      - dynamic.md
      - dynamic-rules.md
  - Random demand with shared capacity:
      - stochastic.md
      - stochastic-methods.md
      - advance.md
      - what-if.md
  - In and out:
      - files.md
      - exports.md
      - output.md
  - Evidence:
      - verify.md
      - exact.md
      - studies.md
      - reproduce.md
      - errata.md
      - benchmarks.md
  - Reference:
      - commands.md
      - api.md
      - reference.md
      - notation.md
  - Contributors:
      - contributing.md
      - architecture.md
