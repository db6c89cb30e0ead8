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
  - Graphs and knowledge:
      - tutorial.md
      - dags.md
      - knowledge.md
      - contradictions.md
      - chances.md
      - numbering.md
      - pags.md
      - pictures.md
      - formats.md
  - Identification:
      - identification.md
      - other_data.md
      - research.md
      - solvers.md
  - From data:
      - tables.md
      - rand.md
      - nhefs.md
      - effects.md
      - estimates.md
      - followups.md
      - learning.md
      - experiments.md
  - Reference:
      - reference.md
      - subcommands.md
      - migrating.md
      - glossary.md
      - limits.md
      - exactness.md
      - benchmarks.md
      - bibliography.md
      - architecture.md
