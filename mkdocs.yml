site_name: matchproof
use_directory_urls: false # So that the site can be read straight from its folder.
theme:
  name: material
  font: false # Nothing is fetched from the network.
  features: [navigation.sections, navigation.footer, content.code.copy]
hooks: [scripts/site_hooks.py]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: ["scripts/site_hooks.py:FenceExamples"]
            preload_modules: [contracts_engine, enumerators]
            docstring_style: null
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            merge_init_into_class: true
            separate_signature: true
            show_source: false
            show_bases: false
            inherited_members: true
            filters: ["!^_"]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How-to:
      - how-to/your-rule.md
      - how-to/your-theorem.md
      - how-to/test-suite.md
      - how-to/admissions.md
      - how-to/search-for-a-rule.md
      - how-to/contracts.md
      - how-to/long-runs.md
      - how-to/upgrade.md
  - Reference:
      - reference/rules.md
      - reference/axioms.md
      - reference/verdicts.md
      - reference/vocabulary.md
      - reference/market-formats.md
      - reference/formats.md
      - reference/commands.md
      - reference/api.md
      - reference/glossary.md
  - Explanations:
      - explanation/model.md
      - explanation/proofs.md
      - findings.md
      - explanation/overlap.md
      - explanation/architecture.md
      - performance.md
