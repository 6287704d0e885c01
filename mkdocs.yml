site_name: pyomo-vecopt
site_description: The multi-objective solver for Pyomo
theme:
  name: readthedocs
  highlightjs: false  # it would load from the network
extra_css: [style.css]
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
nav:
  - Overview: index.md
  - tutorial.md
  - promises.md
  - fronts.md
  - integer-models.md
  - deciding.md
  - page.md
  - methods.md
  - orders.md
  - industrial-models.md
  - solvers.md
  - frameworks.md
  - migrating.md
  - troubleshooting.md
  - options.md
  - api.md
  - command-line.md
  - file-format.md
  - benchmarks.md
  - corpus.md
  - architecture.md
  - extending.md
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            force_inspection: true  # Front's views are assigned, and heavy names load on first use
            filters: ["!^_"]
            merge_init_into_class: true
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_bases: false
            show_source: false
