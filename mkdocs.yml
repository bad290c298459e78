site_name: taktline
site_description: Assembly line balancing and part feeding, solved exactly
site_dir: out/site
use_directory_urls: false
strict: true
exclude_docs: site/*.py

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
extra_css: [site/style.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks: [docs/site/hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            heading_level: 3
            members_order: source
            filters: ["!^_", "!^(assignments|assignments_today|plain_fields|features|item|choices)$"]
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}

markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}

nav:
  - Start: index.md
  - Tutorials:
      - From a workbook to a fed line: tutorials/rebalance-and-feed.md
      - The gap of your own heuristic: tutorials/your-heuristic.md
      - Your own constraint: tutorials/your-constraint.md
      - Your own formulation: tutorials/your-formulation.md
      - Your own methods for part feeding: tutorials/your-feeding-methods.md
  - Kinds of problem:
      - simple-line.md
      - multi-manned.md
      - two-sided.md
      - mixed-model-u.md
      - part-feeding.md
  - Real lines:
      - workbench.md
      - reports.md
      - tables.md
      - rules.md
      - real-lines.md
      - goals.md
  - Research:
      - auto.md
      - studies.md
      - extensions.md
      - models.md
      - benchmarks.md
  - Lessons:
      - teaching.md
      - lessons/1-first-model.md
      - lessons/2-weak-and-strong.md
      - lessons/3-big-m-and-symmetry.md
      - lessons/4-goal-programming.md
      - lessons/5-warm-starts-and-gaps.md
      - lessons/6-pareto-fronts.md
      - lessons/7-precedence-formulations.md
      - lessons/8-benders.md
      - lessons/9-tow-train.md
      - lessons/10-mixed-model-u.md
  - Reference:
      - commands.md
      - api.md
      - formats.md
      - glossary.md
      - Formulations:
          - formulations/simple-line.md
          - formulations/multi-manned.md
          - formulations/two-sided.md
          - formulations/mixed-model-u.md
          - formulations/part-feeding.md
          - formulations/rules.md
          - formulations/real-lines.md
  - Contributors:
      - contributing.md
      - architecture.md
