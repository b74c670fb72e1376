site_name: condlab
site_description: Run, study and teach distribution testing with conditional samples
site_dir: build/manual
exclude_docs: hooks/

theme:
  name: material
  font: false  # The theme would fetch its fonts from the internet.
  palette: {primary: teal, accent: deep orange}
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight, toc.follow]

# `make docs` turns each warning into a failure.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - attr_list
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # Anchors as a repository's web view makes them, so that one link works in both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [app]
          options:
            docstring_options: {warnings: false}
            docstring_section_style: list
            extensions: [docs/hooks/runtime_docstrings.py]
            filters: ["!^_"]
            heading_level: 3
            line_length: 80
            merge_init_into_class: true
            separate_signature: true
            show_bases: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false

hooks:
  - docs/hooks/python_page.py
  - docs/hooks/cli_page.py
  - docs/hooks/routes_page.py
  - docs/hooks/offline_search.py

nav:
  - Start here: index.md
  - glossary.md
  - Guides:
      - guides/first-steps.md
      - guides/samplers.md
      - guides/structured.md
      - guides/data.md
      - guides/sat.md
      - guides/teaching.md
      - guides/homework.md
      - guides/homework-handout.md
      - guides/deploying.md
  - Reference:
      - reference/python.md
      - reference/cli.md
      - reference/routes.md
      - reference/sdk.md
      - reference/samplers.md
      - reference/distributions.md
      - reference/files.md
      - reference/sequences.md
      - reference/formulas.md
      - reference/jobs.md
      - reference/challenges.md
      - reference/homework.md
      - reference/marks.md
      - reference/http.md
      - reference/site.md
      - reference/server.md
      - reference/limits.md
  - Theory:
      - theory/index.md
      - theory/choosing.md
      - theory/lean.md
      - theory/baselines.md
      - theory/distance.md
      - theory/distance-trees.md
      - theory/checks.md
      - theory/own-samplers.md
      - theory/views.md
      - theory/sequence-testers.md
      - theory/sat.md
      - theory/inputs.md
      - theory/scoring.md
      - theory/paper.md
      - theory/paper-equality.md
      - theory/lower-bounds.md
      - theory/error-rates.md
      - theory/service.md
      - theory/performance.md
