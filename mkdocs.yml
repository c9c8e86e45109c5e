site_name: whitecoat
site_description: From counted aerial photos of seal pups to pup production, abundance and catch advice
strict: true

nav:
  - Home: index.md
  - Tutorial:
      - tutorial.md
      - install.md
      - Worked examples:
          - survey-example.md
          - yearly-update.md
          - reader-check.md
  - How-to:
      - Surveys:
          - designs.md
          - The 2018 survey: survey-2018.md
          - planning.md
      - Readers and photos:
          - readers.md
          - marks.md
          - review.md
          - images.md
          - detectors.md
      - Assessments:
          - diagnostics.md
          - trials.md
      - Other tools:
          - word.md
          - api.md
          - from-r.md
      - upgrading.md
  - Methods:
      - Pup production:
          - survey.md
          - births.md
          - surface.md
      - Abundance and advice:
          - models.md
          - state-space.md
          - model-2016.md
          - integrated-model.md
          - rules.md
      - How right they are:
          - validation.md
          - simulation.md
          - published-trials.md
  - Reference:
      - commands.md
      - formats.md
      - findings.md
      - Python:
          - whitecoat: python.md
          - whitecoat.survey: python-survey.md
          - whitecoat.assessment: python-assessment.md
      - benchmark.md
      - Data sources: sources.md
      - For developers:
          - architecture.md
          - manual.md
          - mutation.md

exclude_docs: /hooks/
not_in_nav: /files/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the site asks nothing of the network
  palette:
    primary: custom
    accent: custom
  features: [navigation.tabs, navigation.sections, navigation.footer, content.code.copy, search.highlight]
extra_css: [assets/manual.css]
extra:
  generator: false
  polyfills: [assets/iframe-worker.js]  # the offline plugin knows it by this name, and then fetches no other

hooks:
  - docs/hooks/repository.py
  - docs/hooks/notebooks.py
  - docs/hooks/reference.py
  - docs/hooks/equations.py

markdown_extensions:
  - tables
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight: { pygments_lang_class: true, line_spans: line }
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search: { separator: '[\s\-,:;()=\[\]"/]+|\.(?!\d)' }
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/hooks/docstrings.py]
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: { warn_missing_types: false }
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            line_length: 90
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_root_full_path: false
            show_signature_annotations: true
            show_source: false
