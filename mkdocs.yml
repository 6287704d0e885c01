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
  - methods.md
  - orders.md
  - industrial-models.md
  - frameworks.md
  - migrating.md
  - options.md
  - command-line.md
  - file-format.md
  - benchmarks.md
  - corpus.md
  - architecture.md
  - extending.md
