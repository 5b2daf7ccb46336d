site_name: rmln
site_description: Design regional freight networks, and test whether the designs hold
strict: true
use_directory_urls: false
exclude_docs: hooks.py
hooks: [docs/hooks.py]
validation: { omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn }
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions: [tables, pymdownx.superfences, pymdownx.highlight, { toc: { permalink: true } }]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: { warnings: false }
            show_root_heading: true
            show_source: false
            show_bases: false
            heading_level: 3
nav:
  - index.md
  - tutorial.md
  - Guides: [calibration.md, projects.md, appraisal.md, report.md, validation.md, uncertainty.md, recommend.md, stress.md, sweep.md, extending.md]
  - Notebooks:
      - notebooks/design_and_validate.md
      - notebooks/calibrated_carrier.md
      - notebooks/what_to_build_first.md
      - notebooks/uncertain_costs.md
      - notebooks/cheaper_design.md
      - notebooks/probability_bounds.md
      - notebooks/papers_study.md
  - Explanations: [model.md, logit.md, appraisal-method.md, design.md, simulation.md, bounds.md, reproduce.md, benchmarks.md]
  - Reference: [case-format.md, networks.md, commands.md, api.md, glossary.md]
