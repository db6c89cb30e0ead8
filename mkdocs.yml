site_name: mpdag
theme:
  name: readthedocs
  highlightjs: false
markdown_extensions:
  - pymdownx.superfences
  - pymdownx.highlight:
      noclasses: true
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [engine]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            filters: ["!^_"]
            merge_init_into_class: true
            docstring_options:
              warn_missing_types: false
nav:
  - Which function?: index.md
  - Manual:
      - tutorial.md
      - nhefs.md
      - tables.md
      - knowledge.md
      - chances.md
      - contradictions.md
      - learning.md
      - experiments.md
      - effects.md
      - estimates.md
      - followups.md
      - unmeasured.md
      - other_data.md
      - pags.md
      - dags.md
      - numbering.md
      - pictures.md
      - formats.md
      - solvers.md
      - command.md
      - migrating.md
      - limits.md
  - Look up:
      - glossary.md
      - subcommands.md
      - reference.md
      - bibliography.md
  - Evidence:
      - exactness.md
      - benchmarks.md
      - study.md
  - architecture.md
