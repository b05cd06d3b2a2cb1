# The manual's site: scripts/docs builds it. Any warning fails the build.
site_name: islands
site_description: A fast, reproducible solver for quadratic assignment problems
strict: true
use_directory_urls: false  # so that site/index.html can be read without a server
validation:
  nav: { omitted_files: warn, absolute_links: warn }
  links: { absolute_links: warn, unrecognized_links: warn, anchors: warn }
watch: [CONTRIBUTING.md]

nav:
  - Start: index.md
  - install.md
  - Tutorials:
      - tutorials/rooms.md
      - tutorials/mapping.md
      - tutorials/matching.md
      - tutorials/comparing.md
      - tutorials/cluster.md
  - One search:
      - solving.md
      - Spreadsheets: spreadsheets.md
      - formats.md
      - proofs.md
      - python.md
  - Studies:
      - campaigns.md
      - analysis.md
      - results.md
      - citing.md
  - Many machines:
      - cluster.md
      - ray.md
      - Recovery: recovery.md
  - Methods:
      - solvers.md
      - The hybrid: hybrid.md
      - benchmarks.md
      - reproductions.md
  - Reference:
      - reference/commands.md
      - reference/python.md
  - The project:
      - architecture.md
      - contributing.md  # scripts/manual/pages.py takes it from the root

theme:
  name: material
  font: false  # it would come from another host
  icon: { logo: material/graph-outline }
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight, toc.follow]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default, primary: indigo }
    - { media: "(prefers-color-scheme: dark)", scheme: slate, primary: indigo }
extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - attr_list
  - toc: { permalink: true, toc_depth: 3 }

hooks:
  - scripts/manual/pages.py
  - scripts/manual/checks.py

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [scripts/manual/docstrings.py]
            preload_modules: [solvers]
            docstring_section_style: list
            # Types are in the signatures, and tests/test_manual.py checks the arguments' names.
            docstring_options:
              warn_missing_types: false
              warn_unknown_params: false
              returns_multiple_items: false
              returns_named_value: false
            filters: ["!^_"]
            heading_level: 3
            line_length: 80
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true
