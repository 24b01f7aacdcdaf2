# conda env create -f environment.yml && conda activate coindca && coindca serve
name: coindca
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      # The libraries and their versions are listed once, in pyproject.toml.
      - --editable .[cluster,notebooks]
