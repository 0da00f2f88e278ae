site_name: pandas_epi
site_dir: site
strict: true
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
hooks: [docs/generate.py]
extra_css: [site.css]
exclude_docs: |
  *.py
  __pycache__
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
nav:
  - index.md
  - Data:
      - input.md
      - follow-up.md
      - engines.md
  - Analysis:
      - crosstabs.md
      - measures.md
      - intervals.md
      - confounding.md
      - regression.md
      - marginal.md
      - propensity.md
      - standardisation.md
      - surveys.md
      - table-one.md
      - papers.md
      - bias.md
      - planning.md
  - Output:
      - results.md
      - notes.md
      - reports.md
      - epidemic-curves.md
  - Look-up:
      - reference.md
      - estimators.md
      - stata-and-r.md
      - calibration.md
      - performance.md
      - upgrading.md
      - CONTRIBUTING.md
      - LICENSE.md
