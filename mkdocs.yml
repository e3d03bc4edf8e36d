site_name: gr-ppmeq
site_description: Real-time receivers for dispersive channels, for GNU Radio
site_dir: build/site
strict: true
use_directory_urls: false # so that the site opens from a folder
exclude_docs: tools/
hooks: [docs/tools/mathml.py]
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}
theme:
  name: material
  font: false
  features: [navigation.tabs, navigation.footer, content.code.copy]
extra_css: [images/site.css]
markdown_extensions:
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.superfences
  - toc: {permalink: true}
nav:
  - Home: index.md
  - Start:
      - start/install.md
      - start/first-link.md
      - start/first-flowgraph.md
      - start/your-capture.md
      - start/on-the-air.md
  - Concepts:
      - concepts/ppm.md
      - concepts/block-dfe.md
      - concepts/frame-receiver.md
      - concepts/front-end.md
      - concepts/codes.md
      - concepts/glossary.md
      - concepts/bibliography.md
  - Guides:
      - guides/choosing.md
      - guides/scripts.md
      - guides/block-dfe.md
      - guides/blind.md
      - guides/sequence-detection.md
      - guides/precoders.md
      - guides/modulated-codes.md
      - guides/error-rates.md
      - guides/long-runs.md
      - guides/adsb.md
  - Reference:
      - reference/commands.md
      - reference/conventions.md
      - reference/blocks.md
      - reference/python.md
      - reference/frame-format.md
      - reference/recordings.md
      - reference/stored-files.md
      - reference/test-driver.md
      - reference/limits.md
  - Results:
      - results/links.md
      - results/real-air.md
      - results/error-correction.md
      - results/equalizers.md
      - results/speed.md
      - results/adsb.md
      - results/published.md
  - Developing:
      - developing/architecture.md
      - developing/testing.md
      - developing/adding-a-waveform.md
